"""Explains why a schedule takes as long as it does. It serves `crew` and `shop`.

A job describes its plan as a graph of activities, whose arcs keep the plan's order on every person,
machine and other resource. Read in this order:

- `working_time` and `graph`: the calendars, the activities and the arcs.
- `slack`: the latest start of each activity, by a backward pass.
- `waits`: the arc that decides each start, and the critical chain along these arcs.
- `bottleneck`: the busiest of the things that the chain waits for.
- `explanation`: writes all this into a plan. `check` verifies it, by delaying each step.
"""
