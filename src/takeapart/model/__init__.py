"""Frozen, validated data. Imports nothing else of takeapart."""
