"""A line as the searches see it.

`encoding` defines the arrays and the solutions, and `evaluation` the kernel that times one. `build`
turns a product into those arrays and a solution into a plan. `workloads` gathers the times of
unlike workers, variants and changeovers for it. `conflicts` explains why no plan exists.
"""
