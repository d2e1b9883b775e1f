"""How α, β and γ move from stage to stage, and when a start is done."""
