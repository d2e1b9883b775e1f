"""What one of IBM's devices can run today, whatever its calibration leaves out."""

import copy
from collections import defaultdict
from dataclasses import replace
from typing import Any

from qiskit.transpiler import Target
from qiskit_ibm_runtime import IBMBackend
from qiskit_ibm_runtime.utils.backend_decoder import properties_from_server_data

from pbpce.errors import BackendError
from pbpce.providers.devices.calibration import ENTANGLING, Calibration, of_target
from pbpce.providers.devices.catalogue import Timing, timing_of

Figures = list[dict[str, Any]]
Part = tuple[str, tuple[int, ...]]
"""An instruction on certain qubits."""

_ON_EVERY_QUBIT = ("measure", "rz", "sx", "x")
_NEEDED = {"readout_error", "readout_length", "gate_error", "gate_length"}


_latest: dict[str, tuple[Any, Any, Target, Calibration]] = {}
"""Each device's last report and what was made of it, since every job that wakes asks again."""


def calibrate(device: IBMBackend) -> Calibration:
    """Load the device's calibration, and with it its ``target``."""
    report = device._api_client.backend_properties(device.name) or {}
    latest = _latest.get(device.name)
    if latest is None or latest[0] != report:
        device._properties, device._target = _properties(device, report), None
        calibration = of_target(device.target, f"ibm:{device.name}")
        calibration = replace(calibration, date=device._properties.last_update_date)
        latest = _latest[device.name] = report, device._properties, device.target, calibration
    _, device._properties, device._target, calibration = latest
    return calibration


def timing(device: IBMBackend) -> Timing:
    """With the rest between shots that the device itself names."""
    usual = timing_of(device.name)
    rest = getattr(device.configuration(), "default_rep_delay", None)
    return usual if rest is None else usual._replace(rest=rest)


def _properties(device: IBMBackend, report: dict[str, Any]) -> Any:
    """The report, with every part that lacks a figure marked as out of order.

    The client takes some such parts for perfect, and fails on others.
    """
    report = copy.deepcopy(report)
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
    return properties_from_server_data(report)


def _given(figures: Figures | None) -> Figures:
    return [figure for figure in figures or () if figure.get("value") is not None]


def _lacking(parts: dict[Part, Figures]) -> set[Part]:
    """The parts without an error or a duration that others of their kind have."""
    known = {part: _NEEDED & {each["name"] for each in figures} for part, figures in parts.items()}
    usual = defaultdict[str, set[str]](set)
    for (name, _), figures in known.items():
        usual[name] |= figures
    return {part for part, figures in known.items() if figures < usual[part[0]]}
