"""Lower bounds for the asymmetric travelling salesman problem, and so for removal orders.

An order with its end marker is a tour. `assignment` gives a quick bound and reduced costs.
`held_karp` gives a stronger bound by solving `arborescence` repeatedly.
"""
