"""Graphs from the objects that programs hold. No library that makes them is imported."""
