"""Simulated annealing, the main search of `shop`.

`search` is the driver. `working_solution` holds the state that moves change, and `window` evaluates
a move incrementally. `moves` draws a move, which `reorder` or `reassign` carries out.
"""
