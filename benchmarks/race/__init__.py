"""The race: takeapart against peer solvers, on the same instances, machine and time limits.

A peer is a model of a job for another solver. It is a function of the product or shop, a time
limit in seconds and a seed, and returns a `Answer`.

Read `sets` (the instances and their peers), `runs` (one solver on one instance) and `scores` (the
tables). The peers are in `orders`, `crews`, `lines` and `shops`, and share `peers`.
"""
