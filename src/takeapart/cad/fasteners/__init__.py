"""Recognises screws, nuts, washers, pins and retaining rings, and finds what each holds.

`names` and `shapes` each judge one body alone. `joints` puts them together with its surroundings,
and `clamping` adds the parts that lie between those. `effort` estimates tools and times.
"""
