"""Searches for a cut into k parts of equal size."""
