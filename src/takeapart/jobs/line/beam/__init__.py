"""Station-oriented beam search, for the fewest stations or the shortest cycle.

Read `search` (one pass) first, then `widening` (which passes are run). A pass works on a `graph`,
keeps its nodes in `layers`, and fills one `station_load` at a time by `enumeration` or `sampling`.
"""
