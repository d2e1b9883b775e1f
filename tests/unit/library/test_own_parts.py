"""The user's own Estimator, backend, ansatz, optimizer, schedule and loss."""

import re
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit import ParameterVector
from qiskit.circuit.library import efficient_su2
from qiskit.primitives import BackendEstimatorV2, StatevectorEstimator, StatevectorSampler
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error
from qiskit_ibm_runtime.fake_provider import FakeManilaV2
from scipy.optimize import minimize

import pbpce
from pbpce.circuits.layout import Layout
from pbpce.circuits.own import SMALL_SHIFT, shift_for

BARBELL = nx.barbell_graph(4, 0)


class Counting(StatevectorEstimator):
    jobs = 0

    def run(self, pubs, **options):
        self.jobs += 1
        return super().run(pubs, **options)


def depolarizing():
    noise = NoiseModel()
    noise.add_all_qubit_quantum_error(depolarizing_error(0.02, 2), "cx")
    return AerSimulator(noise_model=noise)


def tied():
    """Its parameters are shared and scaled, so that the shift rule does not hold."""
    circuit, angles = QuantumCircuit(3), iter(ParameterVector("x", 21))
    for _ in range(3):
        for qubit in range(3):
            circuit.ry(2 * next(angles), qubit)
            circuit.rx(next(angles), qubit)
        circuit.crz(shared := next(angles), 0, 2)
        circuit.rxx(shared, 1, 2)
        circuit.cx(0, 1)
    return circuit


def measured():
    circuit = efficient_su2(3)
    circuit.measure_all()
    return circuit


def test_an_own_estimator_gives_every_value():
    estimator = Counting()
    result = pbpce.solve(BARBELL, 4, seed=0, restarts=1, estimator=estimator)
    assert (result.circuit.cut, result.usage.estimator_jobs) == (1, estimator.jobs)
    assert result.transpiled.backend == "Counting"


@pytest.mark.parametrize(
    "part",
    [
        pytest.param(lambda: {"backend": depolarizing()}, id="a noise model"),
        pytest.param(lambda: {"backend": FakeManilaV2()}, id="a device"),
        pytest.param(
            lambda: {"estimator": BackendEstimatorV2(backend=FakeManilaV2())}, id="its Estimator"
        ),
    ],
)
def test_an_own_backend_is_measured_with_its_noise(part):
    circuit = pbpce.solve(BARBELL, 4, seed=0, restarts=1, **part()).circuit
    kept = sum(map(abs, circuit.values)) / sum(map(abs, circuit.ideal_values))
    assert (circuit.cut, circuit.feasible) == (1, True)
    assert 0.5 < kept < 0.97
    assert min(circuit.standard_errors) > 0


@pytest.mark.parametrize("ansatz", [efficient_su2(3, reps=2), tied()], ids=["shift rule", "tied"])
def test_an_own_ansatz_is_trained_and_handed_back(ansatz):
    result = pbpce.solve(BARBELL, 4, seed=0, ansatz=ansatz)
    job = StatevectorEstimator().run([(result.quantum_circuit(), result.observables())])
    assert (result.circuit.cut, result.circuit.feasible) == (1, True)
    assert (len(result.theta), result.settings["training"]) == (ansatz.num_parameters, "estimator")
    assert job.result()[0].data.evs == pytest.approx(result.circuit.values, abs=1e-9)


def test_the_shift_rule_is_used_only_where_it_holds():
    assert shift_for(efficient_su2(3)) > shift_for(tied()) == SMALL_SHIFT


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"estimator": StatevectorSampler()}, "must be a V2 Estimator, not StatevectorSampler"),
        ({"backend": 7}, "or a BackendV2, not int"),
        ({"estimator": Counting(), "backend": "fake:fez"}, "cannot run on fake:fez"),
        ({"estimator": Counting(), "max_qpu_seconds": 5}, "cannot see what they spend"),
        ({"estimator": Counting(), "chains": 2}, "one chain"),
        ({"backend": FakeManilaV2(), "qubits": 6}, "needs 6 qubits and fake_manila has 5"),
        ({"ansatz": QuantumCircuit(3)}, "no free parameters"),
        ({"ansatz": measured()}, "remove its measurements"),
        ({"ansatz": efficient_su2(2)}, "too few qubits"),
        ({"ansatz": efficient_su2(3), "layers": 2}, "leave layers out"),
    ],
)
def test_what_a_part_cannot_do_is_refused_with_the_reason(options, cause):
    with pytest.raises(pbpce.InvalidInputError, match=cause):
        pbpce.solve(BARBELL, 4, **options)


def test_an_own_ansatz_may_be_text_and_gets_assisted_training():
    text = qasm3.dumps(efficient_su2(3, reps=2))
    result = pbpce.solve(BARBELL, 4, seed=0, ansatz=text, restarts=1)
    assert (result.circuit.cut, result.settings["training"]) == (1, "assisted")

    saved = pbpce.Result.model_validate_json(result.model_dump_json())
    bound = Layout.of(saved.settings, saved.theta, None).to_qasm()
    for circuit in (saved.quantum_circuit(), qasm3.loads(bound)):
        job = StatevectorEstimator().run([(circuit, saved.observables())])
        assert job.result()[0].data.evs == pytest.approx(result.circuit.values, abs=1e-9)


def test_an_own_optimizer_takes_every_step():
    ends = []

    def descend(fun, x0, jac=None, bounds=None):
        ends.append(minimize(fun, x0, jac=jac, method="CG", options={"maxiter": 15}))
        return ends[-1]

    stages = []
    result = pbpce.solve(BARBELL, 4, seed=0, restarts=1, optimizer=descend, on_stage=stages.append)
    assert [stage.theta for stage in stages] == [end.x.tolist() for end in ends]
    assert (result.circuit.cut, result.settings["optimizer"]) == (1, "own:descend")


@pytest.mark.parametrize("preset", ["tuned", "paper"])
@pytest.mark.parametrize("rule", [[0.5, 0.75, 1.125], lambda alpha, t: 1.5 * alpha])
def test_alpha_follows_an_own_list_or_function(rule, preset):
    stages = []
    first = {"alpha0": 0.5, "max_stages": 3} if callable(rule) else {}
    options = {"preset": preset, "restarts": 1, "on_stage": stages.append}
    pbpce.solve(BARBELL, 4, seed=0, alpha_rule=rule, **first, **options)
    assert [stage.alpha for stage in stages] == [0.5, 0.75, 1.125]


@pytest.mark.parametrize("options", [{}, {"training": "estimator"}, {"training": "no-circuit"}])
def test_an_own_loss_replaces_the_problems(options):
    wanted = np.array([-1.0, 1, -1, 1, -1, 1, -1, 1])

    def distance(t):
        return ((t - wanted) ** 2).sum(), 2 * (t - wanted)

    result = pbpce.solve(BARBELL, 4, seed=0, restarts=1, loss=distance, **options)
    assert (result.circuit.selected, result.cut) == ([0, 2, 4, 6], 1)


def test_a_solve_with_own_functions_resumes_from_its_checkpoint(tmp_path):
    def growth(alpha, t):
        return 1.2 * alpha

    def interrupt(stage):
        if stage.stage == 1:
            raise KeyboardInterrupt

    solve = partial(pbpce.solve, BARBELL, 4, seed=0, restarts=1, alpha_rule=growth)
    with pytest.raises(KeyboardInterrupt):
        solve(checkpoint=tmp_path / "kept", on_stage=interrupt)
    assert solve(checkpoint=tmp_path / "kept") == solve()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"optimizer": lambda fun: None}, "your optimizer <lambda> failed with TypeError"),
        ({"optimizer": lambda **_: SimpleNamespace(x=[0])}, r"gave angles of shape \(1,\)"),
        ({"alpha_rule": lambda alpha, t: -1}, "your alpha_rule <lambda> gave α = -1"),
        ({"loss": lambda t: 1.0}, r"your loss <lambda> failed.*\(t\) -> \(value, gradient\)"),
        ({"loss": lambda t: (np.nan, t)}, "your loss <lambda> gave the value nan"),
        ({"loss": "t ** 2"}, "solver.loss cannot be"),
        ({"optimizer": "own:descend"}, "only names a function"),
        ({"alpha_rule": [1, -2]}, "alpha_rule.1 cannot be -2"),
        ({"alpha_rule": [1, 2], "alpha0": 3}, "leave alpha0 out"),
        ({"loss_scale": "beta_c"}, "choose the preset 'paper'"),
        ({"ansatz": "qubit q; " * 5000}, "PBPCE_MAX_ANSATZ_BYTES"),
    ],
)
def test_a_faulty_function_or_schedule_is_named(options, cause):
    with pytest.raises(pbpce.InvalidInputError, match=cause):
        pbpce.solve(BARBELL, 4, seed=0, **options)


def test_the_manuals_examples_run():
    page, names = Path(__file__).parents[3] / "docs" / "extending.md", {}
    for code in re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.M | re.S):
        exec(code, names)  # They hold assertions of their own.
    assert {"conjugate_gradients", "by_the_median", "study"} <= names.keys()
