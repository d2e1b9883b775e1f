"""Values that no feasible answer beats. Each method here bounds a value to minimize from below."""
