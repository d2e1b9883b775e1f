"""Budget-constrained graph cuts by Progressive-Binarization Pauli Correlation Encoding."""
