"""How a stage finds its θ, and what that asks of the backend. Only the workbench needs Numba."""
