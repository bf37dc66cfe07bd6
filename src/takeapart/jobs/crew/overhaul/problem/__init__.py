"""The problem as arrays.

`data` declares them, and `build` fills them from `graph` (tasks and links), `people`, `periods`
(calendars) and `resources`.
"""
