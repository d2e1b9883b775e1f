"""What one of IBM's devices can run today, whatever its calibration leaves out."""

from collections import defaultdict
from typing import Any

from qiskit import QuantumCircuit
from qiskit_ibm_runtime import IBMBackend
from qiskit_ibm_runtime.utils.backend_decoder import properties_from_server_data

from pbpce.errors import BackendError
from pbpce.providers.devices.calibration import ENTANGLING
from pbpce.providers.devices.catalogue import repetition_delay
from pbpce.providers.devices.prices import execution_seconds

Figures = list[dict[str, Any]]
Part = tuple[str, tuple[int, ...]]
"""An instruction on certain qubits."""

_ON_EVERY_QUBIT = ("measure", "rz", "sx", "x")
_NEEDED = {"readout_error", "readout_length", "gate_error", "gate_length"}


def calibrate(device: IBMBackend) -> None:
    """Load the device's calibration, with every part that lacks a figure marked as out of order.

    The client takes some such parts for perfect, and fails on others.
    """
    report = device._api_client.backend_properties(device.name) or {}
    configuration = device.configuration()
    qubits = range(configuration.n_qubits)
    parts: dict[Part, Figures] = {(name, (q,)): [] for name in _ON_EVERY_QUBIT for q in qubits}
    for gate in (gate for gate in configuration.gates if gate.name in ENTANGLING):
        parts |= {(gate.name, tuple(pair)): [] for pair in gate.coupling_map}
    for gate in report.get("gates") or ():
        parts[gate["gate"], tuple(gate["qubits"])] = _given(gate.get("parameters"))
    for qubit, figures in enumerate(report.get("qubits") or ()):
        parts["measure", (qubit,)] = _given(figures)
    if not any(parts.values()):
        raise BackendError(f"IBM has no calibration of {device.name} now; resume the job later")

    unsound = _lacking(parts)
    unsound |= {("measure", place) for name, place in unsound if name in _ON_EVERY_QUBIT}
    date = report["last_update_date"]
    for part in unsound:
        parts[part].append({"name": "operational", "value": 0, "unit": "", "date": date})
    report["qubits"] = [parts.pop(("measure", (qubit,))) for qubit in qubits]
    report["gates"] = [
        {"gate": name, "qubits": list(place), "parameters": figures}
        for (name, place), figures in parts.items()
    ]
    report["general"] = []
    device._properties = properties_from_server_data(report)


def shot_seconds(circuit: QuantumCircuit, device: IBMBackend) -> float:
    """One execution of the circuit, with the rest after it."""
    rest = getattr(device, "default_rep_delay", None)
    rest = repetition_delay(device.name) if rest is None else rest
    return execution_seconds(rest, circuit.estimate_duration(device.target))


def _given(figures: Figures | None) -> Figures:
    return [figure for figure in figures or () if figure.get("value") is not None]


def _lacking(parts: dict[Part, Figures]) -> set[Part]:
    """The parts without an error or a duration that others of their kind have."""
    known = {part: _NEEDED & {each["name"] for each in figures} for part, figures in parts.items()}
    usual = defaultdict[str, set[str]](set)
    for (name, _), figures in known.items():
        usual[name] |= figures
    return {part for part, figures in known.items() if figures < usual[part[0]]}
