"""Iterated local search for `sequence`.

Read `search` (the driver), then `descent` (the improving moves) and `perturbation` (random moves).
"""
