"""The graph type, and the ways into and out of it."""
