"""The `sequence` job: the cheapest order in which one worker removes the parts.

This is the sequential ordering problem (SOP), a travelling salesman path with precedence, extended
by either-or conditions, optional parts and removal directions. Read in this order:

- `settings` and `problem`: the objective, and the costs as matrices.
- `solve`: the entry point and the table of algorithms.
- `auto`: the default algorithm. It combines `beam`, `local_search` and lower bounds.
- `published`: the algorithms of the paper.
- `check` and `retime`: checking a plan and costing an edited one, independently of the searches.
"""
