"""Simulated annealing for `crew`.

Read `search` (the driver), then `moves` (the neighbourhood) and `window` (partial evaluation).
"""
