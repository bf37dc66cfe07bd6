"""Lower bounds on a crew's makespan.

Read `relaxations`, which apply to every product, and then `part_classes`, which applies to
products with many equal parts.
"""
