"""Converts a CAD model into the tables of a product.

`importing` is the entry point, and takes these steps:

1. `reading` gives the bodies, and `bought_units` joins those that stay whole.
2. `geometry` measures where they touch and which blocks which, and `fasteners` what holds what.
3. `removal_rules` finds among the `motions` a way out for every body. `assemblies` gives it the
   groups that leave in one piece.
4. `supports` finds what rests on what, along the `connections` between the bodies.
5. `tables` writes it all down.
"""
