"""``pbpce.solve`` on the stand-in."""

import networkx as nx
import pytest
from qiskit.circuit.library import efficient_su2

import pbpce

JOB = {"budget": 4, "seed": 0, "backend": "ibm:standin", "mode": "batch", "training": "estimator"}
BARBELL = nx.barbell_graph(4, 0)


def test_a_checkpoint_resumes_with_the_jobs_that_it_has_paid_for(ibm, tmp_path):
    file = tmp_path / "run"

    def solve(**options):
        return pbpce.solve(BARBELL, checkpoint=file, max_stages=5, **JOB, **options)

    def interrupt(_):
        if len(ibm.cloud.runs) == 2:  # paid for, and no stage yet
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(on_spent=interrupt)
    assert (file.read_text().count('{"state"'), ibm.cloud.open_sessions) == (1, [])
    capped = solve(max_qpu_seconds=2 * ibm.cloud.bill)
    result = solve()

    assert (capped.stop_reason, result.stop_reason) == ("qpu_cap", "max_stages")
    assert solve() == result
    assert len(ibm.cloud.runs) == result.usage.estimator_jobs
    assert result.usage.qpu_seconds == pytest.approx(ibm.cloud.bill)


def test_an_own_ansatz_runs_on_one_chain(ibm):
    ansatz = efficient_su2(3, reps=1, entanglement="circular")
    result = pbpce.solve(BARBELL, ansatz=ansatz, max_stages=2, shots=1000, **JOB)
    exact = pbpce.solve(BARBELL, 4, ansatz=ansatz, initial=result, training="none")
    assert len(result.transpiled.chains) == 1
    assert result.circuit.values == pytest.approx(exact.circuit.values, abs=0.12)
