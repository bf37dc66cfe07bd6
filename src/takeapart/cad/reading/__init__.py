"""Reads a model's files as bodies: `assembly` is the entry point, and `step` reads STEP's text."""
