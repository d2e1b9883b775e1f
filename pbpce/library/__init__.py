"""Solving in this process, with no server."""
