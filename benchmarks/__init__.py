"""Benchmarks of takeapart. Run `python -m benchmarks --help` in a checkout."""
