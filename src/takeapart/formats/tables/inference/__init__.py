"""Recognises the ids, the precedence and the times of `parts` by what their columns hold.

A column that its header or the user has identified keeps its meaning. For the others:

- `ids`: the ids are the unique column that the references point into.
- `precedence`: it is a column of such references without a cycle. If its header says nothing, it
  holds predecessors if it points to earlier rows, and successors if it points to later ones.
- `times`: they are the column of durations. `spreads` finds the estimates around them.

Where two readings remain, the reading ends with one fault, which shows the flag that decides.
All work on the view of the table in `columns`.
"""
