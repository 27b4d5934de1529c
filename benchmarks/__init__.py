"""Measures fjneo beside its baselines, in one run: `python -m benchmarks`."""
