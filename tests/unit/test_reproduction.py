from types import SimpleNamespace

import numpy as np
import pytest

import pbpce
from pbpce.errors import InvalidInputError
from pbpce.reproduction.experiment import Line
from pbpce.reproduction.published import PUBLISHED, complete_graph
from pbpce.reproduction.trials import Trial, trials
from pbpce.studies.rows import Row


def test_the_graphs_have_the_papers_weights():
    weights = complete_graph(300).weights
    assert (weights.mean(), weights.std()) == pytest.approx(PUBLISHED[300].weights, rel=0.02)


def test_the_published_changes_of_cut_are_those_of_the_papers_summary():
    changes = [round(100 * line.cut_change, 1) for line in PUBLISHED.values()]
    assert changes == [-8.4, -27.8, -35.6, -8.1, -12.0, -11.9, -3.2, -0.8]


def test_budgets_are_spread_over_the_papers_range():
    assert [trial.budget for trial in trials(14, 12)] == [2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7]


@pytest.mark.parametrize("nodes", PUBLISHED)
def test_the_preset_has_the_papers_parameters(nodes):
    quick = {"max_stages": 1, "max_iterations": 1}
    settings = pbpce.solve(complete_graph(nodes), **Trial(nodes, 2, 0).options | quick).settings
    order, large = {50: 3, 150: 4, 300: 4}.get(nodes, 2), nodes > 50
    assert [settings[name] for name in ("qubits", "order", "layers", "threshold", "alpha0")] == [
        *(PUBLISHED[nodes].qubits, order, 1),
        *((0.95, 1) if large else (0.9, 3)),
    ]


@pytest.mark.parametrize("scale", [None, "beta_c"])
def test_the_optimizer_sees_the_papers_loss(scale):
    graph, seen = complete_graph(14), []

    def stay(fun, x0, jac=None, bounds=None):
        seen.append(fun(x0))
        return SimpleNamespace(x=x0)

    result = pbpce.solve(graph, optimizer=stay, max_stages=1, **Trial(14, 4, 0, scale).options)

    t, weights = np.tanh(3 * np.array(result.circuit.values)), graph.adjacency.toarray()
    beta = np.sort(weights.sum(axis=1))[-4:].sum()
    loss = (weights * (1 - np.outer(t, t))).sum() / 4 + beta * (t.sum() - (14 - 8)) ** 2
    assert seen[0] == pytest.approx(loss / (beta if scale else 1), rel=1e-9)


def test_the_change_of_cut_counts_only_pairs_that_are_both_feasible():
    ratios = [1.0, 1.5, 1.1, None, 1.4, 1.5]
    settings = Trial(6, 2, 0)._asdict()
    rows = [
        Row(settings=settings, status="succeeded", control=place % 2 == 1, ratio=ratio)
        for place, ratio in enumerate(ratios)
    ]
    change = Line.of(rows).cut_change
    assert (change.mean, change.count) == (pytest.approx(1.2 / 1.5 - 1), 2)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [({"nodes": [7]}, "no graph of 7 nodes"), ({"nodes": []}, "nodes"), ({"runs": 0}, "runs")],
)
def test_a_bad_request_is_refused(arguments, words):
    with pytest.raises(InvalidInputError, match=words):
        pbpce.reproduce(**arguments)
