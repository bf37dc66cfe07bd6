"""Dynamic programming over sets of removed parts, which proves the plans of small products.

Read `search.py`, and then `changeover_bound.py`, the lower bound by which it prunes.
"""
