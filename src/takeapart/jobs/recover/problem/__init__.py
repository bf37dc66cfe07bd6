"""The recovery problem as the searches see it.

`build.py` turns a product into arrays and defines the loss. `plan.py` turns a solution into a plan.
"""
