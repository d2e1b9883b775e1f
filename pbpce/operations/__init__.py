"""How a process of the service is set up: its settings and its logs."""
