"""The recovery problem as the searches see it.

`build.py` turns a product into arrays and defines the loss. `coupled.py` adds assemblies and the
quota, which `selection.py` evaluates. `plan.py` turns a solution into a plan.
"""
