"""What a user's own ansatz settles, and what it must be."""

from collections import Counter
from math import pi
from typing import Any

from qiskit.circuit import Parameter, ParameterExpression, QuantumCircuit

from pbpce.errors import InvalidInputError

PAULI_ROTATIONS = {"rx", "ry", "rz", "rxx", "ryy", "rzz", "rzx", "p", "u", "u1", "u3", "cp"}
SMALL_SHIFT = 0.3
"""For central differences: large enough to stand out of shot noise."""


def settings_of(ansatz: Any) -> dict[str, Any]:
    """Check the circuit, and give the settings that it fixes."""
    if not isinstance(ansatz, QuantumCircuit):
        raise _refusal(f"ansatz must be a QuantumCircuit, not a {type(ansatz).__name__}")
    if not ansatz.num_parameters:
        raise _refusal("the ansatz has no free parameters, so there is nothing to train")
    if ansatz.num_clbits and any(gate.clbits for gate in ansatz.data):
        raise _refusal("the ansatz measures, which is the Estimator's job; remove its measurements")
    if ansatz.layout is not None:
        raise _refusal("the ansatz is already transpiled; give it as it was before")
    shift = pi / 2 if _obeys_shift_rule(ansatz) else SMALL_SHIFT
    return {"pattern": "own", "layers": 1, "own_angles": ansatz.num_parameters, "shift": shift}


def _obeys_shift_rule(ansatz: QuantumCircuit) -> bool:
    """Whether every parameter is the bare angle of just one Pauli rotation."""
    wrappers = {gate.name for gate in ansatz.data if not gate.is_standard_gate()}
    plain = ansatz.decompose(list(wrappers), reps=3) if wrappers else ansatz
    uses = Counter(
        angle if gate.name in PAULI_ROTATIONS and isinstance(angle, Parameter) else None
        for gate in plain.data
        for angle in gate.params
        if isinstance(angle, ParameterExpression) and angle.parameters
    )
    return None not in uses and max(uses.values(), default=0) == 1


def _refusal(message: str) -> InvalidInputError:
    return InvalidInputError(message, field="ansatz")
