"""Lower bounds on a line's objectives.

`relaxations` has the bound of each objective. It builds on `bin_packing` and `least_loads`, as the
beam searches do.
"""
