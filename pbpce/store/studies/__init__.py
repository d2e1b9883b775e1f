"""Studies, and the order in which their jobs may go."""
