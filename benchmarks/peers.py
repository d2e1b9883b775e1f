"""Other people's solvers, each set up as well as we know how."""

import io
from collections.abc import Callable
from contextlib import redirect_stdout
from typing import Any

import networkx as nx
import numpy as np

from benchmarks.report import peer
from pbpce.circuits.ansatz import Ansatz
from pbpce.circuits.encoding import Encoding
from pbpce.numerics.arrays import Bools, Floats
from pbpce.problems.problem import Problem

TRIES = 4
"""As many as pbpce has starts."""

_KAHIP_STRONG, _KAHIP_STRONG_SOCIAL = 2, 5


def metis(problem: Problem, seed: int) -> Bools:
    """Recursive bisection, which cuts less here than k-way does, at its tightest balance."""
    pymetis, adjacency = peer("pymetis"), problem.form.adjacency
    _, parts = pymetis.part_graph(
        2,
        pymetis.CSRAdjacency(adjacency.indptr, adjacency.indices),
        eweights=adjacency.data.astype(int),
        recursive=True,
        options=pymetis.Options(seed=seed, ufactor=1, ncuts=TRIES),
    )
    return balance(problem, np.array(parts) == 0)


def kahip(problem: Problem, seed: int) -> Bools:
    """Its two strong modes in turn, with no imbalance allowed."""
    adjacency = problem.form.adjacency
    starts, weights = adjacency.indptr.tolist(), adjacency.data.astype(int).tolist()
    arrays = [1] * problem.size, starts, weights, adjacency.indices.tolist()

    def attempt(number: int) -> Bools:
        mode = _KAHIP_STRONG_SOCIAL if number % 2 else _KAHIP_STRONG
        _, parts = peer("kahip").kaffpa(*arrays, 2, 0.0, True, TRIES * seed + number, mode)
        return balance(problem, np.array(parts) == 0)

    return min(map(attempt, range(TRIES)), key=problem.rank)


def kernighan_lin(problem: Problem, seed: int) -> Bools:
    graph = nx.from_scipy_sparse_array(problem.form.adjacency)

    def attempt(number: int) -> Bools:
        side, _ = nx.community.kernighan_lin_bisection(graph, seed=TRIES * seed + number)
        return balance(problem, np.isin(np.arange(len(graph)), list(side)))

    return min(map(attempt, range(TRIES)), key=problem.rank)


def balance(problem: Problem, side: Bools) -> Bools:
    """Grow the smaller side to the budget, each time by the node that adds least to the cut."""
    selected = side.copy() if 2 * side.sum() <= len(side) else ~side
    while selected.sum() < problem.constraints.low[0]:
        rises = problem.form.adjacency @ np.where(selected, -1.0, 1.0)
        selected[np.where(selected, np.inf, rises).argmin()] = True
    return selected


def openqarp(problem: Problem, encoding: Encoding, seed: int, *, analytic: bool) -> Bools:
    """From random angles, with the loss divided by β, without which SLSQP often stalls."""
    angles = Ansatz(encoding.qubits, 1, "paper").num_parameters
    theta = np.random.default_rng(seed).uniform(0, 2 * np.pi, angles)
    return iterative_pce(problem, encoding, theta, analytic=analytic, scaled=True)[0]


def iterative_pce(
    problem: Problem,
    encoding: Encoding,
    theta: Floats,
    *,
    analytic: bool,
    scaled: bool,
    engine: Any = None,
) -> tuple[Bools, int]:
    """The signs and the stages of the paper's authors' ``iterativePCE``, with an exact readout.

    It has their ansatz, their settings for 25 and 50 nodes, and their loss, vectorized. ``theta``
    is in OpenQARP's order. Gradients are ``analytic``, or else finite differences.
    """
    qarp = peer("qarp")
    from qarp.algorithms import Sampler, StateVector, iterativePCE
    from qarp.blocks import BrickworkPCEBlock
    from qarp.graphs import Graph
    from qarp.optimizers import ScipyOptimizer

    weights, budget = problem.form.adjacency.toarray(), int(problem.constraints.low[0])
    beta, total = np.sort(weights.sum(axis=1))[-budget:].sum(), weights.sum()

    def loss(result: Floats, alpha: float, **_: object) -> tuple[float, float, Bools]:
        spins = np.tanh(alpha * np.asarray(result))
        cut = (total - spins @ weights @ spins) / 4
        penalty = (spins.sum() - (len(spins) - 2 * budget)) ** 2
        return (cut / beta, penalty, spins < 0) if scaled else (cut, beta * penalty, spins < 0)

    ansatz = BrickworkPCEBlock(encoding.qubits, 1).build()
    solver = iterativePCE(
        Graph(nx.empty_graph(encoding.size)),
        encoding.order,
        ansatz,
        alpha0=3,
        threshold=0.9,
        stabilized_update=True,
        verbose=False,
        quantum_function=loss,
        classical_function=lambda *_: 0,  # It is only logged, at every evaluation.
        engine=engine,
        primitive=StateVector() if analytic or engine else Sampler(n_shots=qarp.EXACT),
        gradient=analytic,
        optimizer=ScipyOptimizer("SLSQP"),
        initial_parameters=theta,
    )
    with redirect_stdout(io.StringIO()):  # It reports every round, even when not verbose.
        return np.array(solver.build().run()[2]), len(solver.alpha_history)


def qulacs_gradient(
    ansatz: Ansatz, encoding: Encoding, weights: Floats
) -> Callable[[Floats], tuple[float, Floats]]:
    """Σ weights·⟨Π⟩ and its gradient at θ, by Qulacs' ``backprop``.

    The observable is built once, although training would have to weigh it anew at every step.
    """
    qulacs = peer("qulacs")
    circuit = qulacs.ParametricQuantumCircuit(ansatz.qubits)
    for axis, qubits in ansatz.gates:
        if len(qubits) == 1:
            getattr(circuit, f"add_parametric_R{axis}_gate")(qubits[0], 0)
        else:
            circuit.add_parametric_multi_Pauli_rotation_gate(qubits, ["IXYZ".index(axis)] * 2, 0)
    observable = qulacs.Observable(ansatz.qubits)
    for weight, (qubits, basis) in zip(weights, encoding.strings, strict=True):
        observable.add_operator(weight, " ".join(f"{basis} {qubit}" for qubit in qubits))
    state = qulacs.QuantumState(ansatz.qubits)

    def value_and_gradient(theta: Floats) -> tuple[float, Floats]:
        for index, angle in enumerate((-theta).tolist()):  # Qulacs rotates the other way.
            circuit.set_parameter(index, angle)
        state.set_zero_state()
        circuit.update_quantum_state(state)
        return observable.get_expectation_value(state), -np.array(circuit.backprop(observable))

    return value_and_gradient
