"""Lower bounds and optimality proofs by CP-SAT: `model` has the models, and `search` runs them."""
