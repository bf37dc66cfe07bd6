"""The problem as arrays: `graph` (tasks and links), `people`, `periods` (calendars) and `build`."""
