"""The job `line`: disassembly line balancing, which assigns tasks to stations and workers.

A task is the removal of one part. Read the package in this order:

- `solve`: the entry point. `settings` fills in its defaults.
- `problem`: the product as arrays, the solution encoding and its evaluation.
- `objectives`: one record for each objective, and the steps to add one.
- `auto`: the default algorithm, which combines `bounds`, `beam`, `task_beam`, `annealing` and
  `cp_sat`. `tie_break` then chooses among equally good plans.
- `published`: the algorithm `ssa-de`.
- `check` and `retime`: check a plan and time an edited one. They share no code with the searches,
  and sum up a worker's tasks with `loads`.
- `assumptions`: the warnings on what a plan leaves out.
"""
