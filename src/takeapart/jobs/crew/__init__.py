"""The `crew` job: which worker removes which part, and when, for the shortest makespan.

Read in this order:

- `overhaul`: the search for teams, trades, shifts and the other rules that the paper lacks. The
  packages and modules below serve the paper's problem, in which equal people work alone.
- `problem`: the solution encoding, and how a solution is turned into times.
- `solve`: the entry point and the table of algorithms.
- `auto`: the default algorithm. It combines `dispatching`, `annealing`, `bounds` and `cp_sat`.
- `published`: the algorithms of the paper.
- `retime`: timing an edited plan.

`clashes` serves both searches. `check` checks the plans of both, independently of them.
"""
