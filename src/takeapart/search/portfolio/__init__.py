"""Algorithm portfolios, which run several searches side by side and keep their best results.

Read `base` first: it has the threads, the clock and the stopping rules. `single` keeps the
incumbent for one objective, and `pareto` keeps a Pareto front for several. Both validate lower
bounds with `bound_check`.
"""
