"""Jobs: what their owners do to them and read of them, and their checkpoints."""
