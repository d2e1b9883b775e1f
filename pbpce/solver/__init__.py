"""Stages, α schedules, refinement and the annealing reference."""
