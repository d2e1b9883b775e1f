"""Compile what the first solve does not, so that no test's process waits for it with a timeout."""

from concurrent.futures import ProcessPoolExecutor

from qiskit.circuit.library import efficient_su2

import pbpce
from tests.sample_problems import grid

JOBS = [
    (grid(3, 4), {"budget": 6, "registers": 2}),
    (grid(3, 4), {"budget": 6, "preset": "paper"}),
    ("examples/portfolio.lp", {}),
    (grid(3, 4), {"parts": 3}),
    (grid(10, 13), {"budget": 65}),
    (grid(3, 3), {"budget": 4, "ansatz": efficient_su2(3), "training": "assisted"}),
]


def solve(job):
    subject, options = job
    pbpce.solve(subject, seed=0, restarts=1, max_stages=2, **options)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(solve, JOBS))
