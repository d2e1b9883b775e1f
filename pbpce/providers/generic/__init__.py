"""Any vendor's ``BackendV2``, reached through Qiskit's public interfaces alone."""
