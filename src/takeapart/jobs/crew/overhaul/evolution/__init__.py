"""A genetic algorithm over priority lists, teams and alternatives.

- `improving`: turns genes into a schedule, and improves it by a backward and a forward pass.
- `breeding`: crossover, mutation and replacement.
- `search`: the first lists, and the size of the population over time.
"""
