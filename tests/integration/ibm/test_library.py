"""``pbpce.solve`` on the stand-in."""

import networkx as nx
import pytest
from qiskit.circuit.library import efficient_su2
from qiskit_ibm_runtime import QiskitRuntimeService

import pbpce
from tests.standin.devices import heron
from tests.standin.routes import API_KEY, INSTANCE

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

    assert (capped.stop_reason, result.stop_reason) == ("qpu_cap", "binarized")
    assert solve() == result
    assert len(ibm.cloud.runs) == result.usage.estimator_jobs
    assert result.usage.qpu_seconds == pytest.approx(ibm.cloud.bill)


def test_an_own_ansatz_runs_on_several_chains(ibm):
    ibm.cloud.devices = heron("ibm_standin")
    ansatz = efficient_su2(3, reps=1, entanglement="circular")
    result = pbpce.solve(BARBELL, ansatz=ansatz, max_stages=2, shots=500, chains=2, **JOB)
    exact = pbpce.solve(BARBELL, 4, ansatz=ansatz, initial=result, training="none")
    assert len(result.transpiled.chains) == 2
    assert result.circuit.values == pytest.approx(exact.circuit.values, abs=0.12)


def test_a_real_backend_object_runs_under_its_own_account_with_a_price(ibm, monkeypatch):
    api = ibm.environment["PBPCE_IBM_API_URL"]
    for name in ("QISKIT_IBM_TOKEN", "QISKIT_IBM_INSTANCE", "PBPCE_IBM_API_URL"):
        monkeypatch.delenv(name)
    service = QiskitRuntimeService(
        "ibm_quantum_platform", API_KEY, ibm.url, instance=INSTANCE, url_resolver=lambda *_: api
    )

    result = pbpce.solve(BARBELL, 4, seed=0, backend=service.backend("ibm_standin"))

    assert result.transpiled.backend == "ibm:ibm_standin"
    assert result.usage.cost == pytest.approx(1.6 * ibm.cloud.bill)
    assert [session.mode for session in ibm.cloud.sessions.values()] == ["batch"]
    assert not ibm.cloud.open_sessions
