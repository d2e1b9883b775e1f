"""How results look in a notebook: short text, HTML and DataFrames."""
