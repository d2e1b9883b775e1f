"""Runs queued jobs stage by stage."""
