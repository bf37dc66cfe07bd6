"""Who in a crew removes which part, and when."""
