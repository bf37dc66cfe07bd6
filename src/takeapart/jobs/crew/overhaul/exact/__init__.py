"""Proofs for small problems with CP-SAT: `model` states the problem, and `search` solves it."""
