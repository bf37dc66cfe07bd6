"""Exact search with CP-SAT, which completes and proves the Pareto front of a small line.

Read `search` first, then `model` (variables and constraints) and `expressions` (the objectives).
Importing `search` or `model` loads OR-Tools, which is slow, so `auto` does that only when needed.
"""
