"""Describes each job and each output format once, for all the layers above to read.

`job.py` says what a job must provide, and `sequence.py` to `shop.py` provide it. `jobs.py` lists
them. `outputs.py` lists the files that a result can be written as. Importing this package loads
neither Numba nor OR-Tools.
"""
