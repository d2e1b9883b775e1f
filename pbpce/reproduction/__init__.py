"""The experiments of the paper, run again on generated graphs."""
