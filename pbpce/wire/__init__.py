"""What travels between a user and the service, and how it is checked."""
