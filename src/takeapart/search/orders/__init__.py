"""Removal orders: the solution encoding that sequence, crew, recover and line share.

Read `precedence` first: it defines modes and their constraints. `order` holds an order and tests
its feasibility. `relocate` and `reselect` are moves that keep an order feasible. `changeovers`
builds the costs between consecutive parts.
"""
