"""One package for each planning job, and the helpers `rules` and `retiming` that they share.

Every job's package has the same layout:

- `solve`: the entry point, and the table of algorithms.
- `problem`: the input as arrays, the solution encoding, and how a solution becomes a plan.
- `auto`: the default algorithm. Each method that it combines has a module or package under its
  usual name, such as `annealing`, `beam`, `bounds` or `cp_sat`.
- `published`: the algorithms of the job's paper.
- `check`: the checker, which shares no code with the searches.
- `retime`: computes the times of a plan that someone has edited.
"""
