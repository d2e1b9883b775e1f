"""One quadratic form with bounded rows: how cuts and programs pose it, and its relaxed loss."""
