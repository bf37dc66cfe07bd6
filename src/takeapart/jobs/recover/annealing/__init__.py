"""Simulated annealing of the removal order and of the choice of parts.

Read `search.py` (the driver), `working_solution.py` (the state that moves change), and then the
moves: `reorder.py`, `reselect.py` and `assemblies.py`.
"""
