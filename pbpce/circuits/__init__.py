"""The Pauli encoding, the ansatz, and its compiled model."""
