"""The job `recover`: how deep to dismantle a damaged product, and where each part goes.

This is selective disassembly for the most profit, in the model of Wang et al. (2022). A plan is an
order of some of the parts, and the *targets* among them: the parts that are sold or disposed of,
and not scrapped. The searches minimise a *loss*, which is an ideal profit less that of the plan.

Read in this order:

- `problem/`: the product as arrays, the loss, and the plan that a solution stands for.
- `solve.py`: the entry point. `auto.py`: the default search, which combines the next four.
- `annealing/`: simulated annealing of the order and of the choice of parts.
- `depths/`: the paper's procedure, which adds one target at a time in order of rank.
- `bounds.py`: a lower bound on the loss, from a minimum cut.
- `dynamic_programming/`: an exact search for up to 63 parts.
- `published.py`: the paper's procedure with its genetic algorithm.
- `coupled.py`: the default search for assemblies and a quota, which the paper lacks.
- `account.py`: what a plan earns and costs. `check.py` and `retime.py` build on it.
- `doubts.py`: the warnings. `stored.py`: the rules of older results. `rework.py`: the operations.
"""
