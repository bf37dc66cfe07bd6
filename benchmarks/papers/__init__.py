"""Generates docs/papers.md, which sets each source paper's claims beside our measurements.

Read `__main__` first: it prints the sections in order. `page` formats their tables. `orders` has
the sections on the crew, sequence and recovery papers, `shops` those on the shop paper, and `car`
that on the line paper. `equal_time` compares the papers' algorithms with `auto`.

A section is a generator of Markdown blocks. Its arguments are the data folder and `cap_runs`, a
function that lowers a number of runs to the limit given with --runs.
"""
