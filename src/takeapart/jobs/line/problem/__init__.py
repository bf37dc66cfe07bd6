"""A line as the searches see it.

`evaluation` defines the arrays, the solution encoding and the kernel that times a solution. `build`
turns a product into those arrays and a solution into a plan. `conflicts` explains why no plan
exists.
"""
