"""Serial schedule generation: each task of a priority list is placed as early as it can end.

- `state`: the genes that go in, the schedule that comes out, and the arrays in between.
- `timeline`: who and what is free when.
- `matching`: fills the roles of a team.
- `changeovers` and `balance`: two rules with a record of their own.
- `pieces`: tries one task at one time.
- `placing`: finds the time for one task.
- `passes`: places all tasks, forwards or backwards in time.
"""
