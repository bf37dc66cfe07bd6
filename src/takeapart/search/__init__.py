"""The search machinery that all jobs share.

Read it in this order:

- `budget`: the limits of a run. `algorithm`: an entry in a job's table of algorithms.
- `portfolio`: runs searches side by side, keeps their best results and decides when to stop.
- `kernels`: compiles inner loops with Numba, caches them, and gives them random numbers.
- `orders`: the precedence graph, removal orders, their moves and their changeover costs.
- `relaxations`: lower bounds on the cost of an order.
- `published`: the papers' metaheuristics on removal orders.
- `cooling`, `cp_sat` and `signals`: support for annealing, for CP-SAT and for Ctrl-C.
"""
