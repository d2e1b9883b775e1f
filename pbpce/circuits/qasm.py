"""OpenQASM whose inputs keep their order once loaded."""

import re

_INPUT = re.compile(r"\b_theta_(\d+)_")


def with_sortable_inputs(qasm: str) -> str:
    """Pad the angles' numbers with zeros.

    OpenQASM has no parameter vectors, and Qiskit sorts loose parameters as text: 0, 10, 11, 1.
    """
    digits = max(map(len, _INPUT.findall(qasm)), default=0)
    return _INPUT.sub(lambda found: f"_theta_{found[1].zfill(digits)}_", qasm)
