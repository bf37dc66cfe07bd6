"""Simulated annealing on epsilon-constraint subproblems, for any objectives of a line.

Read `search` (the annealer) first, then `subproblems` (which one it solves next) and `penalty` (the
price of a missed limit). `moves` is the neighbourhood, built from the steps in `working_solution`,
and `totals` evaluates a move incrementally.
"""
