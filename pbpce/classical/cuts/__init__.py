"""Searches for a cut in two, whose one constraint lets them keep the best move at hand."""
