"""How the tasks are spread over the stations and workers of a line."""
