"""What a table means, from a file or a DataFrame: its shape, header, ends and weights."""
