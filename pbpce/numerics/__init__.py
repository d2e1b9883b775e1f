"""Array types, and how hot loops are compiled."""
