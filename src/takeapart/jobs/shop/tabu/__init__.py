"""Tabu search on the critical blocks of the machines, for a shop where they are the bottleneck.

`search` is the driver. `graph` holds a schedule with its heads and tails, and `neighbourhood`
chooses the next move. `elite` recombines the best schedules into new ones to start from.
"""
