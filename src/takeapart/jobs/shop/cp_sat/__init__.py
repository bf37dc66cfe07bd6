"""Lower bounds and optimality proofs by CP-SAT.

`model` has the models for the rules of the shop paper, and `full_model` adds the further rules and
objectives. `search` runs them for the makespan, and `front` for other objectives.
"""
