"""Simulated annealing, the search of `shop` that knows every rule.

`search` is the driver, and `slices` has its kernels. `working_solution` holds the state that moves
change, and `window` or `full_window` evaluates a move incrementally. `moves` draws a move, which
`reorder`, `reassign` or `splice` carries out.
"""
