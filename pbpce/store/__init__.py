"""Jobs, graphs and checkpoints in SQL."""
