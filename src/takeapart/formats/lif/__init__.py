"""Reads a map in VDMA's Layout Interchange Format (LIF), version 1, as a `RoadMap`.

`records` parses the file, `roads` makes the map of it, `curves` follows the trajectories of its
edges, and `doubts` says what plans leave out.
"""
