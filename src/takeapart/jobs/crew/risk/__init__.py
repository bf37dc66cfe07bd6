"""Simulates a crew's plan with uncertain times, under its own order and assignments.

- `sampling`: draws the times.
- `replay`: the kernel that times the plan's activities for each draw.
- `simulation`: the entry point, which sums up the runs.
"""
