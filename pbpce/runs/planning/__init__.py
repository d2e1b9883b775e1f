"""From what a user asked for to a plan, and its price. Imports neither Qiskit nor Numba."""
