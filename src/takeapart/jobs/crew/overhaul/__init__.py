"""The search for crews with any rule that the paper lacks: teams, trades, shifts, links and so on.

Read in this order:

- `problem`: the input as arrays. Time is counted in whole ticks.
- `generation`: serial schedule generation, which turns a priority list into a schedule.
- `evolution`: a genetic algorithm over such lists, with forward-backward improvement.
- `chains`, `bounds` and `exact`: lower bounds and proofs.
- `causes`: why no plan exists, in the user's terms.
- `solve`: the entry point. `portfolio` keeps the best schedule, `plan` converts it, and
  `pruning` drops its needless waits and steps.
- `replanning`: starts from an earlier plan.
- `retime`: times the rows of an edited workbook.
"""
