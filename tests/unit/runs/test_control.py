"""The no-circuit control, alone and beside a circuit."""

import numpy as np
import pytest

import pbpce
from tests.sample_problems import grid

GRID = grid(4, 6)
KNAPSACK = {
    "sense": "max",
    "linear": [[item, 3 + item % 5] for item in range(12)],
    "constraints": [{"terms": [[item, 2 + item % 3] for item in range(12)], "max": 14}],
}


def test_without_a_circuit_nothing_is_measured_or_paid():
    stages = []
    options = {"training": "no-circuit", "backend": "ibm:fez", "layers": 3, "seed": 0}
    result = pbpce.solve(GRID, 12, on_stage=stages.append, **options)
    assert (result.circuit.cut, result.qubits, result.usage.estimator_jobs) == (4, 0, 0)
    assert {stage.source for stage in stages} == {"no-circuit"}
    assert any("No circuit runs" in notice for notice in result.notices)
    estimate = pbpce.estimate(GRID, 12, **options)
    assert (estimate.paid, estimate.cost, estimate.qubits) == (False, 0, 0)
    with pytest.raises(pbpce.PbpceError, match="has no circuit"):
        result.quantum_circuit()


@pytest.mark.parametrize(
    ("subject", "options"),
    [
        (GRID, {"budget": 7}),
        (GRID, {"budget": 7, "shots": 500}),
        (GRID, {"objective": "maxcut", "preset": "paper", "max_stages": 5}),
        (GRID, {"parts": 3}),
        (KNAPSACK, {}),
    ],
    ids=["cut", "shots", "paper", "parts", "program"],
)
def test_the_reference_is_what_that_training_gives(subject, options):
    beside = pbpce.solve(subject, seed=5, restarts=2, no_circuit_restarts=2, **options)
    alone = pbpce.solve(subject, seed=5, restarts=2, training="no-circuit", **options)
    assert alone.circuit.feasible
    assert beside.reference.no_circuit_value == alone.circuit.value


def test_the_control_changes_nothing_else():
    results = [pbpce.solve(GRID, 7, seed=1, no_circuit_restarts=n) for n in (None, 0)]
    assert results[0].circuit == results[1].circuit
    assert results[0].selected == results[1].selected
    assert results[1].reference.no_circuit_value is None
    assert "control was skipped" in results[1].notices[-1]


def test_infeasible_signs_give_no_value_and_a_notice():
    result = pbpce.solve(GRID, 7, seed=0, beta=0, max_stages=2)
    assert result.reference.no_circuit_value is None
    assert "The no-circuit control's signs miss the constraints." in result.notices


def test_a_circuit_can_start_from_the_controls_signs():
    control = pbpce.solve(GRID, 12, seed=0, training="no-circuit")
    result = pbpce.solve(GRID, 12, seed=0, initial=control)
    assert result.circuit.selected == control.circuit.selected


def test_a_large_job_gives_the_control_fewer_restarts_and_says_so():
    weights = np.triu(np.random.default_rng(0).integers(1, 9, (150, 150)), 1)
    quick = {"registers": "auto", "refine": False, "max_iterations": 5}
    result = pbpce.solve(weights + weights.T, 75, seed=0, **quick)
    assert "control had 1 of the circuit's 4 restarts" in " ".join(result.notices)


def test_the_control_keeps_up_on_a_spin_glass():
    """Its first stage is not convex, and sends unbounded numbers far out on the plateau."""
    couplings = np.triu(np.random.default_rng([50, 100]).choice([-1.0, 1.0], (50, 50)), 1)
    options = {"objective": "maxcut", "training": "no-circuit", "restarts": 1, "seed": 100}
    result = pbpce.solve(couplings + couplings.T, **options)
    assert result.circuit.cut > 0.95 * result.cut
