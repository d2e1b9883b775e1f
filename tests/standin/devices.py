"""The stand-in's devices: snapshots under other names, with CZ for CX as on today's machines."""

import copy
import json
from functools import cache
from pathlib import Path

from qiskit_ibm_runtime.fake_provider import FakeFez, FakeManilaV2, FakeNairobiV2

from tests.standin.execution import instructions


class Device:
    def __init__(self, name, snapshot, queue_length):
        self.name, self.queue_length = name, queue_length
        self.configuration = _load(snapshot, snapshot.conf_filename) | {"backend_name": name}
        self.properties = _load(snapshot, snapshot.props_filename) | {"backend_name": name}
        self.out_of_order = set()

    def spoil(self, qubit, flaw):
        """Put a qubit out of order, and let its calibration show that in one of ``FLAWS``' ways."""
        self.out_of_order.add(qubit)
        self.properties = copy.deepcopy(self.properties)
        gates = [gate for gate in self.properties["gates"] if qubit in gate["qubits"]]
        FLAWS[flaw](self.properties["qubits"][qubit], gates)
        self.properties["gates"] = [gate for gate in self.properties["gates"] if gate]

    def misread(self, qubit, error):
        """Let the calibration show that readout error."""
        self.properties = copy.deepcopy(self.properties)
        for figure in self.properties["qubits"][qubit]:
            if figure["name"] == "readout_error":
                figure["value"] = error

    def unsupported(self, program):
        """The first instruction that the device lacks, or None."""
        names = {*self.configuration["basis_gates"], "measure", "delay"}
        working = set(range(self.configuration["n_qubits"])) - self.out_of_order
        pairs = {tuple(pair) for pair in self.configuration["coupling_map"]}
        for item in program.items:
            for name, qubits, _ in instructions(item.circuit):
                coupled = len(qubits) == 1 or tuple(qubits) in pairs
                if name not in names or not coupled or not working.issuperset(qubits):
                    return f"{name} on {qubits}"
        return None


def standard_devices():
    devices = [Device("ibm_standin", FakeManilaV2, 2), Device("ibm_roomy", FakeNairobiV2, 9)]
    return {device.name: device for device in devices}


def heron(name="ibm_heron"):
    """A device of 156 qubits, for ``Cloud.devices``."""
    return {name: Device(name, FakeFez, 20)}


def _mark_faulty(figures, _):
    figures.append(figures[0] | {"name": "operational", "unit": "", "value": 0})


def _null_values(figures, gates):
    for figure in [*figures, *(figure for gate in gates for figure in gate["parameters"])]:
        figure["value"] = None


def _drop_values(figures, gates):
    for each in [figures, *(gate["parameters"] for gate in gates)]:
        each.clear()


def _drop_gates(*names):
    return lambda _, gates: [gate.clear() for gate in gates if gate["gate"] in names]


FLAWS = {
    "faulty": _mark_faulty,
    "null values": _null_values,
    "no values": _drop_values,
    "no gates": _drop_gates("id", "rz", "sx", "x", "cz", "reset"),
    "no rz": _drop_gates("rz"),
}


@cache
def _load(snapshot, filename):
    return json.loads(Path(snapshot.dirname, filename).read_text().replace('"cx', '"cz'))
