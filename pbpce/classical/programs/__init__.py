"""Searches under any number of constraints."""
