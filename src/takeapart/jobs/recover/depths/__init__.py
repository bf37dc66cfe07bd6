"""The paper's procedure, which adds one target at a time in order of rank.

`table.py` keeps and improves an order for each depth. `pruning.py` derives an order for every depth
from one complete order.
"""
