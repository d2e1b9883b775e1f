"""The paper's preset against its authors' OpenQARP, on the same graphs, budgets and angles."""

from collections.abc import Iterable
from functools import partial
from statistics import fmean
from types import SimpleNamespace

import numpy as np
from qiskit.quantum_info import Pauli
from scipy.optimize import minimize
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
TOOLS = {"openqarp": "OpenQARP", "pbpce": "pbpce", "last_point": "pbpce, from the last point"}


def comparison(options: Options) -> str:
    groups = [trials(25, 2)] if options.quick else [trials(nodes, RUNS) for nodes in ORDERS]
    joined = []
    for group in groups:
        sides = (measured(f"paper-{name}", work, group, options) for name, work in _SIDES.items())
        joined.append([ours | theirs | last for ours, theirs, last in zip(*sides, strict=True)])
    save("paper-openqarp", [run for runs in joined for run in runs], options)
    headers = ["Nodes", "Solver", "Runs", "Meets the budget", "p", "Gain", "p", "Stages"]
    return table(headers, (_line(runs, tool) for runs in joined for tool in TOOLS))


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


def _from_last_point(trial: Trial) -> list[Record]:
    """As OpenQARP does, each stage goes on from the point that SLSQP returns."""
    graph, slsqp = complete_graph(trial.nodes), partial(minimize, method="SLSQP")
    result = pbpce.solve(graph, optimizer=slsqp, no_circuit_restarts=0, **trial.options)
    return [_outcome("last_point", result.feasible, result.value, result.stages)]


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


_SIDES = {"ours": _ours, "theirs": _theirs, "last-point": _from_last_point}


def _line(runs: list[Record], tool: str) -> list[object]:
    """Each p is against OpenQARP: McNemar's exact test, and a t-test on the feasible pairs."""

    def gains(of: str, among: Iterable[Record]) -> list[float]:
        return [(r["chance"] - r[f"{of}_cut"]) / (r["chance"] - r["annealing"]) for r in among]

    met = [run for run in runs if run[f"{tool}_feasible"]]
    both = [run for run in met if run["openqarp_feasible"]]
    only_ours = len(met) - len(both)
    unlike = only_ours + sum(run["openqarp_feasible"] for run in runs) - len(both)
    tests = [
        f"{binomtest(only_ours, unlike).pvalue if unlike else 1:.2g}",
        f"{ttest_rel(gains(tool, both), gains('openqarp', both)).pvalue:.2g}" if both[1:] else "–",
    ]
    p_success, p_gain = ("", "") if tool == "openqarp" else tests
    return [
        *(runs[0]["nodes"], TOOLS[tool], len(runs)),
        *(with_bounds(share([run[f"{tool}_feasible"] for run in runs])), p_success),
        *(with_reach(mean(gains(tool, met))) if met else "–", p_gain),
        f"{fmean(run[f'{tool}_stages'] for run in runs):.1f}",
    ]
