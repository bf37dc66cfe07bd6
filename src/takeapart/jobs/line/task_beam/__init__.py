"""Task-oriented beam search, for lines with one worker at each station, under every rule.

It is dynamic programming over (parts out, open station), cut to a width. A pass that cuts nothing
is exact. Read `labels` (the states) first, then `search` (one pass), which grows labels by
`extension`, prunes them by `estimates` and `dominance`, and keeps them in `layers`. `target`
describes a pass. `packing` runs passes for the stations or the cycle, and `ranking` for the rest.
"""
