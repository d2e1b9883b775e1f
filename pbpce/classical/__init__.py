"""Searches that use no circuit: refinement of its signs, and the annealing reference."""
