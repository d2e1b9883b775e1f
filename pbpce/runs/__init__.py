"""What surrounds the loop: planning, prices, restarts, the readout and the result."""
