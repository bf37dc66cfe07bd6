"""A crew's plan as a graph of activities, for its explanation and its risk.

- `build`: the activities, and the arcs of links and people.
- `calendars`: the working time of each activity.
- `resources`: the arcs of equipment, zones, clashes and balances.
"""
