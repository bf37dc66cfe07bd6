"""Lower bounds on a line's objectives.

`relaxations` has the bound of each objective. It builds on `bin_packing`, as the beam search does.
"""
