from itertools import combinations, pairwise, product

import pytest
from qiskit.circuit.library import CZGate, Measure, SXGate
from qiskit.transpiler import InstructionProperties, Target

from pbpce.errors import InvalidInputError
from pbpce.providers.devices.calibration import of_snapshot, of_target
from pbpce.providers.devices.chains import GOOD, Load, best_chain, good_chains

THREE = Load(qubits=3, gates=6, order=2)


def line(gate_errors, readout_errors):
    target = Target(num_qubits=len(readout_errors))
    links = {(q, q + 1): InstructionProperties(error=e) for q, e in enumerate(gate_errors)}
    readouts = {(q,): InstructionProperties(error=e) for q, e in enumerate(readout_errors)}
    target.add_instruction(CZGate(), links)
    target.add_instruction(Measure(), readouts)
    target.add_instruction(SXGate(), dict.fromkeys(readouts))
    return of_target(target, "test")


@pytest.mark.parametrize(
    ("gate_errors", "readout_errors"),
    [
        pytest.param([0.02, 0.002, 0.004, 0.01], [0.01] * 5, id="poor gates"),
        pytest.param([0.002, 0.003, 0.003], [0.3, 0.01, 0.01, 0.01], id="poor readout"),
        pytest.param([0.001, 0.003, 0.003], [None, 0.01, 0.01, 0.01], id="uncalibrated qubit"),
        pytest.param([None, 0.003, 0.003], [0.01] * 4, id="uncalibrated gate"),
    ],
)
def test_the_best_chain_avoids_what_is_poor_or_unknown(gate_errors, readout_errors):
    assert sorted(best_chain(line(gate_errors, readout_errors), THREE).qubits) == [1, 2, 3]


def test_a_chain_never_crosses_a_broken_gate():
    with pytest.raises(InvalidInputError, match=r"3 working qubits in a line.* has 2"):
        best_chain(line([0.01, 1, 0.01], [0.01] * 4), THREE)


def test_a_line_is_packed_as_tightly_as_the_idle_qubits_allow():
    chains = good_chains(line([0.003] * 10, [0.01] * 11), THREE)
    assert sorted(sorted(chain.qubits) for chain in chains) == [[0, 1, 2], [4, 5, 6], [8, 9, 10]]


@pytest.mark.parametrize(("name", "qubits"), [("fez", 4), ("torino", 6), ("sherbrooke", 3)])
def test_chains_are_good_lines_with_an_idle_qubit_between_any_two(name, qubits):
    device = of_snapshot(name)
    chains = good_chains(device, Load(qubits, 6, 2))

    assert len(chains) * qubits > device.width / 3
    assert chains[-1].signal >= GOOD * chains[0].signal
    assert all(b in device.links[a] for chain in chains for a, b in pairwise(chain.qubits))
    for one, other in combinations(chains, 2):
        across = {(min(pair), max(pair)) for pair in product(one.qubits, other.qubits)}
        assert set(one.qubits).isdisjoint(other.qubits)
        assert device.couplings.isdisjoint(across)
