"""Searches for a cut into k parts, and for any cut that starts from today's assignment."""
