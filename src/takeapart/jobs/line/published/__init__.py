"""`ssa-de`, the algorithm of Tuo et al. (2025) for a line.

Read `ssa_de` (the search) first, then `decoding` (from a chromosome to a solution) and `archive`.
"""
