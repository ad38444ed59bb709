"""Measurements, each beside its peer in one run. Run them as `python -m benchmarks.<name>`."""
