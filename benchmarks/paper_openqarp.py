"""The paper's preset against its authors' OpenQARP, on the same graphs, budgets and angles."""

from functools import partial
from types import SimpleNamespace

import numpy as np
from qiskit.quantum_info import Pauli
from scipy.sparse import vstack
from scipy.stats import binomtest, ttest_rel

import pbpce
from benchmarks import peers
from benchmarks.paper_rows import Record, measured, save
from benchmarks.report import Options, peer, table
from pbpce.circuits.ansatz import Ansatz
from pbpce.circuits.encoding import Encoding
from pbpce.numerics.arrays import Floats
from pbpce.problems.posing import pose
from pbpce.reproduction.published import PUBLISHED, complete_graph
from pbpce.reproduction.trials import Trial, trials
from pbpce.studies.summary import mean, share
from pbpce.studies.tables import with_bounds, with_reach
from pbpce.wire.validation import build_spec

RUNS = 30
ORDERS = {25: 2, 50: 3}
"""The paper's k, for each size that is compared."""


def comparison(options: Options) -> str:
    groups = [trials(25, 2)] if options.quick else [trials(nodes, RUNS) for nodes in ORDERS]
    run = partial(measured, options=options)
    theirs = [run("paper-theirs", _theirs, group) for group in groups]
    ours = [run("paper-ours", _ours, group) for group in groups]
    pairs = [[a | b for a, b in zip(*both, strict=True)] for both in zip(ours, theirs, strict=True)]
    save("paper-openqarp", [pair for group in pairs for pair in group], options)
    headers = ["Nodes", "Runs", "Success: pbpce", "OpenQARP", "p"]
    return table(
        [*headers, "Gain: pbpce", "OpenQARP", "p", "Stages: pbpce", "OpenQARP"], map(_line, pairs)
    )


def first_angles(trial: Trial) -> Floats:
    """Those of pbpce's run, as its result has them if the optimizer moves nothing."""

    def stay(fun: object, x0: Floats, jac: object = None, bounds: object = None) -> object:
        return SimpleNamespace(x=x0)

    graph = complete_graph(trial.nodes)
    return np.array(pbpce.solve(graph, optimizer=stay, max_stages=1, **trial.options).theta)


def _ours(trial: Trial) -> list[Record]:
    result = pbpce.solve(complete_graph(trial.nodes), no_circuit_restarts=0, **trial.options)
    reference = {"annealing": result.reference.annealing_cut, "chance": result.reference.random_cut}
    ours = _outcome("pbpce", result.feasible, result.value, result.stages)
    return [trial._asdict() | reference | ours]


def _theirs(trial: Trial) -> list[Record]:
    graph, qubits = complete_graph(trial.nodes), PUBLISHED[trial.nodes].qubits
    problem = pose(graph, build_spec(budget=trial.budget).problem)
    # OpenQARP sorts the angles by name, which puts those of the two-qubit gates first.
    alone = [len(gate.qubits) == 1 for gate in Ansatz(qubits, 1, "paper").gates]
    theta = first_angles(trial)[np.argsort(alone, kind="stable")]
    encoding = Encoding(trial.nodes, qubits, ORDERS[trial.nodes])
    side, stages = peers.iterative_pce(
        problem, encoding, theta, analytic=False, scaled=False, engine=_engine(encoding)
    )
    return [_outcome("openqarp", bool(side.sum() == trial.budget), float(graph.cut(side)), stages)]


def _engine(encoding: Encoding) -> object:
    """OpenQARP's simulator, run once for all strings. Its own engine runs it once for each."""
    peer("qarp")
    from qarp.engines import QarpEngine

    native = peer("qarpx")
    simulator = native.QarpSimulator()
    strings = vstack([Pauli(label).to_matrix(sparse=True) for label in encoding.labels]).tocsr()

    class OnceForAll(QarpEngine):
        names: list[str] | None = None

        def run(self, params: dict[object, float]) -> Floats:
            first, self.names = not self.names, self.names or list(map(str, params))
            angles = dict(zip(self.names, map(float, params.values()), strict=True))
            circuit = native.substitute_all(self._primitives[0].compiled_circuits[0], angles)
            state = np.asarray(simulator.statevector(circuit, encoding.qubits))
            values = ((strings @ state).reshape(encoding.size, -1) @ state.conj()).real
            if first:
                np.testing.assert_allclose(values, np.real(super().run(params)), atol=1e-12)
            return values

    return OnceForAll()


def _outcome(tool: str, feasible: bool, cut: float, stages: int) -> Record:
    return {f"{tool}_feasible": feasible, f"{tool}_cut": cut, f"{tool}_stages": stages}


def _line(pairs: list[Record]) -> list[object]:
    """Success is tested by McNemar's exact test, and gain by a t-test on the feasible pairs."""
    tools = ("pbpce", "openqarp")
    met = np.array([[pair[f"{tool}_feasible"] for pair in pairs] for tool in tools])
    both = [pair for pair, each in zip(pairs, met.T, strict=True) if each.all()]
    gains = [
        [(p["chance"] - p[f"{tool}_cut"]) / (p["chance"] - p["annealing"]) for p in both]
        for tool in tools
    ]
    only_ours, unlike = int((met[0] & ~met[1]).sum()), int((met[0] != met[1]).sum())
    return [
        pairs[0]["nodes"],
        len(pairs),
        *(with_bounds(share(each.tolist())) for each in met),
        f"{binomtest(only_ours, unlike).pvalue if unlike else 1:.2f}",
        *(with_reach(mean(each)) if each else "–" for each in gains),
        f"{ttest_rel(*gains).pvalue:.2f}" if len(both) > 1 else "–",
        *(f"{mean(pair[f'{tool}_stages'] for pair in pairs).mean:.1f}" for tool in tools),
    ]
