"""Converts a CAD model into the tables of a product.

`importing` is the entry point. It reads the bodies with `assembly`, finds which blocks which with
`blocking`, and measures where they touch with `contacts`; those two use `tolerances`. Then
`removal_rules` makes sure that every body can be removed.
"""
