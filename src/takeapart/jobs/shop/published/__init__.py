"""The shop paper's whale optimisation algorithms: the plain WOA and the improved IWOA.

Read `encoding` and `decoding` first, then `woa`. `iwoa` builds on `woa`, and adds `initialisation`
and `local_search`. Section and equation numbers are the paper's. docs/algorithms.md says how the
points that the paper leaves open are settled.
"""
