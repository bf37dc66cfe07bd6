"""The `crew` job: which worker removes which part, and when, for the shortest makespan.

Read in this order:

- `problem`: the solution encoding, and how a solution is turned into times.
- `solve`: the entry point and the table of algorithms.
- `auto`: the default algorithm. It combines `dispatching`, `annealing`, `bounds` and `cp_sat`.
- `published`: the algorithms of the paper.
- `check` and `retime`: checking a plan and timing an edited one, independently of the searches.
"""
