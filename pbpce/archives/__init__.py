"""A run or a study as one zip file, which holds data only."""
