"""The `shop` job: flexible job-shop scheduling with vehicles (AGVs) on collision-free routes.

Each job is a chain of steps, each step can run on one of several machines, and vehicles carry the
jobs between the machines. Read the package in this order:

1. `solve`: the entry point and the table of algorithms.
2. `problem`: the shop as arrays, the solution encoding, and how a solution becomes a plan.
3. `routing`: collision-free routes on a road map.
4. `auto`: the default search for the makespan, which combines `dispatching`, `bounds`, `annealing`,
   `tabu` and `cp_sat`. `front` is the search for other objectives.
5. `published`: the whale optimisation algorithms of the shop paper.
6. `check` verifies a plan independently of the searches, and `retime` times an edited plan.
"""
