"""Benchmarks that fill the tables in docs/. Run them with ``python -m benchmarks``."""
