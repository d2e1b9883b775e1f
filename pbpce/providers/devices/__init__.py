"""IBM's devices: their names, their best qubits, transpiling for them, and prices."""
