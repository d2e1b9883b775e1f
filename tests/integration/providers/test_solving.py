"""Whole solves and estimates on plug-ins, and on a user's own Estimator or backend."""

import ast
import re
from pathlib import Path

import networkx as nx
import pytest
from qiskit.primitives import DataBin, PrimitiveResult, PubResult, StatevectorEstimator
from qiskit.providers.fake_provider import GenericBackendV2

import pbpce
from pbpce.providers.simulation.primitive import FinishedJob

BARBELL = nx.barbell_graph(3, 0)
JOB = {"budget": 3, "seed": 0, "restarts": 2, "no_circuit_restarts": 0}


def test_a_plugin_is_estimated_solved_on_chains_and_billed_by_its_price(vendor):
    job = JOB | {"backend": "acme:line"}
    estimate, result = pbpce.estimate(BARBELL, **job), pbpce.solve(BARBELL, **job)

    assert (result.circuit.cut, result.circuit.feasible) == (1, True)
    assert len(result.transpiled.chains) == estimate.chains > 1
    assert result.usage.cost == pytest.approx(vendor.bill)
    assert result.usage.cost <= estimate.cost
    assert (estimate.paid, estimate.max_cost, estimate.mode) == (True, 480, None)
    assert [(each.training, each.mode) for each in estimate.alternatives] == [("estimator", None)]


def test_a_cap_in_dollars_ends_a_run_with_its_best_answer_as_the_estimate_warns(vendor):
    job = JOB | {"backend": "acme:line", "training": "estimator", "restarts": 1, "shots": 64}
    cap = round(0.3 * pbpce.estimate(BARBELL, **job).likely_cost)

    (notice,) = pbpce.estimate(BARBELL, max_cost=cap, **job).notices
    result = pbpce.solve(BARBELL, max_cost=cap, **job)

    assert f"stops at its cap of ${cap}.00" in notice
    assert result.stop_reason == "qpu_cap"
    assert cap / 2 < vendor.bill == pytest.approx(result.usage.cost)
    assert vendor.bill <= cap


def test_the_braket_example_solves_on_its_local_simulator():
    result = pbpce.solve(BARBELL, backend="braket:local", **JOB)
    assert (result.circuit.cut, result.circuit.feasible, result.usage.cost) == (1, True, 0)


@pytest.mark.parametrize(("training", "mode"), [("assisted", "batch"), ("estimator", "session")])
def test_a_mode_that_is_left_out_follows_the_training(training, mode):
    estimate = pbpce.estimate(BARBELL, 3, backend="ibm:fez", training=training)

    assert estimate.mode == estimate.default_modes[training] == mode
    assert estimate.likely.waits == (1 if mode == "session" else estimate.likely.estimator_jobs)


def test_a_fake_device_costs_nothing_and_says_what_the_real_one_would():
    usage = pbpce.solve(BARBELL, backend="fake:manila", **JOB).usage

    assert (usage.cost, usage.qpu_seconds) == (0, 0)
    seconds = 2 * usage.estimator_jobs + 0.00035 * usage.shots
    assert usage.device_cost == pytest.approx(1.6 * seconds)


def test_the_price_of_a_users_own_backend_is_unknown():
    estimate = pbpce.estimate(BARBELL, 3, backend=GenericBackendV2(5))

    assert estimate.cost is estimate.likely_cost is None
    assert "unknown" in estimate.notices[0]


def test_an_own_estimator_need_not_give_standard_errors():
    class Terse(StatevectorEstimator):
        def run(self, pubs, *, precision=None):
            (result,) = super().run(pubs, precision=precision).result()
            data = DataBin(evs=result.data.evs, shape=result.data.shape)
            return FinishedJob(PrimitiveResult([PubResult(data)]))

    result = pbpce.solve(BARBELL, estimator=Terse(seed=0), shots=400, **JOB)

    assert (result.circuit.cut, result.usage.cost) == (1, None)
    assert 0 < min(result.circuit.standard_errors) <= max(result.circuit.standard_errors) <= 0.05


def test_nothing_outside_the_providers_tests_a_providers_name():
    root, name = Path(pbpce.__file__).parents[1], re.compile(r"(aer|fake|ibm)(:%?)?")

    def tested(node):
        if isinstance(node, ast.Compare | ast.MatchValue):
            return list(ast.walk(node))
        if isinstance(node, ast.Call) and getattr(node.func, "attr", "") in ("startswith", "like"):
            return list(ast.walk(node))
        return node.keys if isinstance(node, ast.Dict) else []

    files = [file for top in ("pbpce", "service", "worker") for file in (root / top).rglob("*.py")]
    in_python = {
        f"{file.relative_to(root)}:{part.lineno}"
        for file in files
        if "providers" not in file.relative_to(root).parts
        and re.search(f'"{name.pattern}"', file.read_text())
        for node in ast.walk(ast.parse(file.read_text()))
        for part in tested(node)
        if isinstance(part, ast.Constant) and name.fullmatch(str(part.value))
    }
    comparison = re.compile(rf"""([=!]==?\s*|case |startsWith\()["']{name.pattern}["']""")
    scripts = (root / "service" / "static" / "js").rglob("*.js")
    in_scripts = {file.name for file in scripts if comparison.search(file.read_text())}

    assert in_python | in_scripts == set()
