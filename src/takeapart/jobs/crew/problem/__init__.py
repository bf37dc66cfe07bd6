"""The crew problem as arrays. Read `evaluation`, which times a solution, and then `build`."""
