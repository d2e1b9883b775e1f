"""The plan, the stage function, its schedules and optimizers, and the result."""
