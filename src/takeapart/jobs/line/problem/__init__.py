"""A line as the searches see it.

`evaluation` defines the arrays, the solution encoding and the kernel that times a solution. `build`
turns a product into those arrays and a solution into a plan. `workloads` gathers the times of
unlike workers, variants and changeovers for it. `conflicts` explains why no plan exists.
"""
