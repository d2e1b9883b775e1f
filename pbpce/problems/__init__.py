"""Cut problems: their constraints, exact values and relaxed losses."""
