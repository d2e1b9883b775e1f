"""Searches under any number of rows."""
