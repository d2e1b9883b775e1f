"""What a job asks for, read and checked. Loads neither Qiskit nor Numba."""

import secrets
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from pbpce.circuits.qasm import Outline, read_ansatz
from pbpce.errors import InvalidInputError
from pbpce.limits import Limits
from pbpce.method.plan import Initial
from pbpce.problems.goals import Goal, pose_goal
from pbpce.problems.programs import IntegerProblem
from pbpce.programs.subjects import Subject
from pbpce.providers.provider import Provider, Workload
from pbpce.providers.registry import provider_of
from pbpce.runs.planning.initial import initial_from
from pbpce.spec import BackendSpec, SolverSpec, Spec
from pbpce.spec.solver import CIRCUIT_OPTIONS

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


@dataclass(frozen=True, eq=False)
class Task:
    """A goal, how and where to solve it, and within what limits."""

    goal: Goal
    spec: Spec
    limits: Limits
    provider: Provider
    initial: Initial | None = None
    circuit: "QuantumCircuit | None" = None
    """The ansatz as the library was given it. Its text in ``spec`` is what runs, if it has one."""

    @classmethod
    def of(
        cls,
        subject: Subject,
        spec: Spec,
        limits: Limits,
        initial: Any = None,
        provider: Provider | None = None,
        circuit: "QuantumCircuit | None" = None,
    ) -> Self:
        """``initial`` is a result or a partition. ``provider`` replaces the one that is named."""
        provider = provider or provider_for(spec, circuit)
        backend = provider.resolved(spec.backend, on_estimator=spec.solver.training == "estimator")
        spec = spec.model_copy(update={"backend": backend})
        goal = pose_goal(subject, spec.problem)
        if isinstance(goal, IntegerProblem):
            limits.check("max_nodes", goal.size, field="program", unit="bits for the integers")
        start = None if initial is None else initial_from(initial, goal)
        task = cls(goal, spec, limits, provider, start, circuit)
        return task.without_circuit() if spec.solver.training == "no-circuit" else task

    def without_circuit(self) -> Self:
        """The task as the no-circuit control runs it: here, and with no option of a circuit."""
        unset = {name: SolverSpec.model_fields[name].default for name in CIRCUIT_OPTIONS}
        spec = with_solver(self.spec, training="no-circuit", **unset)
        spec = spec.model_copy(update={"backend": BackendSpec()})
        return replace(self, spec=spec, provider=provider_of(spec.backend.name), circuit=None)

    @property
    def noisy(self) -> bool:
        """Whether values carry shot noise."""
        return not self.provider.exact or self.spec.backend.shots is not None

    @property
    def free(self) -> bool:
        """Whether measuring is known to cost nothing. A fake device rehearses a paid run."""
        usage = self.provider.usage(self.spec.backend, self.limits, Workload(1, 1, 1))
        return usage.cost == 0 and not (usage.qpu_seconds or self.provider.paid)

    @cached_property
    def own_ansatz(self) -> Outline | None:
        solver, circuit = self.spec.solver, self.circuit
        if solver.ansatz:
            size = len(solver.ansatz.encode())
            self.limits.check("max_ansatz_bytes", size, field="solver.ansatz", unit="bytes")
            outline = read_ansatz(solver.ansatz).outline
        elif circuit is not None:
            gates = circuit.num_nonlocal_gates()
            outline = Outline(circuit.num_qubits, circuit.num_parameters, gates)
        else:
            return None
        for name, fixed in (("qubits", outline.qubits), ("layers", 1)):
            if getattr(solver, name) not in (None, fixed):
                raise InvalidInputError(
                    f"your ansatz has {outline.qubits} qubits and is run as it is; "
                    f"leave {name} out",
                    field=f"solver.{name}",
                )
        return outline


def provider_for(spec: Spec, circuit: "QuantumCircuit | None" = None) -> Provider:
    provider = provider_of(spec.backend.name)
    return provider.for_own_ansatz() if spec.solver.ansatz or circuit is not None else provider


def with_solver(spec: Spec, **options: Any) -> Spec:
    return spec.model_copy(update={"solver": spec.solver.model_copy(update=options)})


def with_seed(spec: Spec) -> Spec:
    """The spec with a seed, drawn if it has none."""
    return with_solver(spec, seed=secrets.randbits(32)) if spec.solver.seed is None else spec
