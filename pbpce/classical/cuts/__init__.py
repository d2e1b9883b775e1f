"""Searches for a cut in two, whose one row lets them keep the best move at hand."""
