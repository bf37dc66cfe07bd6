"""Collision-free routing of vehicles on a road map, by prioritised planning with time windows.

`network` holds the map as a graph. `time_windows` routes one drive around the earlier ones.
`departures` post-processes the final routes, so that vehicles wait in bays and not on the road.

Those three know only the rules of the shop paper. For a shop with further rules, `traffic` holds
the graph, `trips` routes a whole trip, and `retreats` post-processes the final routes.
"""
