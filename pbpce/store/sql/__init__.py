"""Connections to SQLite and PostgreSQL, and moving from one to the other."""
