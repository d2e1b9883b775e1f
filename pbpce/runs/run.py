"""A whole solve: the loop of each restart, with its clock and its bill, and then the answer."""

import threading
import time
from collections.abc import Iterable, Iterator
from dataclasses import fields

from qiskit import QuantumCircuit

from pbpce.circuits import own
from pbpce.errors import CapReachedError
from pbpce.method.loop import progressive_binarization
from pbpce.method.plan import Place, Plan
from pbpce.method.schedule import Schedule
from pbpce.method.state import State
from pbpce.numerics.blas import one_blas_thread
from pbpce.providers.interface import Backend, Transpiled
from pbpce.result import CircuitSize, Result
from pbpce.runs.answer import Outcome, assemble
from pbpce.runs.control import Control, Mapper
from pbpce.runs.history import EARLY_STOPS, History, Level, Schedules
from pbpce.runs.methods import TRAININGS
from pbpce.runs.planning.economy import chains_on
from pbpce.runs.planning.planner import make_plan
from pbpce.runs.readout import read_out, readout_rounds
from pbpce.runs.task import Task
from pbpce.training.interface import Training
from pbpce.training.model import Models
from pbpce.training.probes import EstimatorProbe

_NO_CIRCUIT = CircuitSize(
    backend="none", physical_qubits=[], chains=[], depth=0, two_qubit_gates=0, parameters=0
)


def prepare(task: Task, backend: Backend) -> tuple[Plan, Transpiled]:
    """Settle the plan by the device's errors of today, and do the job's one transpilation."""
    plan, chains = make_plan(task), []
    if plan.training == "no-circuit":
        return plan, Transpiled(QuantumCircuit(), _NO_CIRCUIT)
    if device := backend.calibration(plan.shape.qubits):
        plan = make_plan(task, device)
        chains = [chain.qubits for chain in chains_on(device, plan.shape, plan.sampling.chains)]
    if (ansatz := _own_ansatz(task)) is None:
        return plan, backend.transpile(plan.shape.ansatz, chains)
    return plan.with_shape(shift=own.shift_for(ansatz)), backend.transpile(ansatz, chains)


class Run:
    """What comes next follows from the checkpoints alone, so any process can take a run up."""

    def __init__(
        self,
        task: Task,
        plan: Plan,
        transpiled: Transpiled,
        backend: Backend,
        checkpoints: Iterable[State] = (),
        began: float | None = None,
    ) -> None:
        """The first stage is timed from ``began``, so that preparing counts toward the limit."""
        self.task, self.plan = task, plan.with_functions_of(task.spec.solver)
        self.transpiled, self.backend, self._began = transpiled, backend, began
        self._schedules = Schedules(task.goal)
        self.history = History(self.plan, self._schedules, checkpoints)
        self._models = Models(plan.shape, _own_ansatz(task))
        self._lock = threading.Lock()

    def stages(self) -> Iterator[State]:
        """Run and yield every stage that is left, one restart after another."""
        while restarts := self.history.open_restarts():
            yield from self.stages_of(restarts[0])

    def stages_of(self, restart: int) -> Iterator[State]:
        """Run and yield what is left of one restart. Several may run at once, on threads."""
        level, estimator = self.history.level(restart // self.plan.restarts), self._estimator()
        training, last = self._training(level.schedule, estimator), self.history.latest(restart)

        def follow(checkpoint: State | None) -> Iterator[State]:
            problem, first = (
                level.schedule.relaxation.problem,
                checkpoint or training.begin(restart),
            )
            yield from progressive_binarization(problem, level.schedule, training, first)

        loop = follow(last)
        while not (self.history.early_stop or (last and last.stop_reason)):
            estimator.move_to(Place.MEASURING, restart, last.stage + 1 if last else 0)
            last = self._record(loop, estimator, level)
            yield last

    @one_blas_thread()
    def conclude(self, mapper: Mapper = map) -> Result:
        """Read the answer out and release the backend; then refine, and find the references."""
        history, states = self.history, self.history.states
        schedule, earlier = history.level(max(state.level for state in states))
        best, *others = history.answers(schedule)
        stop = (
            history.early_stop or {state.start: state.stop_reason for state in states}[best.start]
        )
        assert stop is not None, "conclude was called with stages still to run"
        readout = self._estimator()
        readout.move_to(Place.READOUT)
        if readout_rounds(self.plan) and stop not in EARLY_STOPS:
            try:
                best = read_out(readout, best)
            except CapReachedError:
                stop = "qpu_cap"
        usage = sum((state.usage for state in states), readout.bill.usage) + self.backend.close()
        outcome = Outcome(earlier, [best, *others], len(states), stop, usage, self.transpiled.size)
        control = Control(self.task, self.plan, self._schedules)
        return assemble(self.task, self.plan, outcome, control, mapper, history.seconds_left)

    @one_blas_thread()
    def _record(self, loop: Iterator[State], estimator: EstimatorProbe, level: Level) -> State:
        """Run the loop's next stage within the time that is left, and note what it used."""
        history, now = self.history, time.monotonic()
        began = now if history.states else self._began or now
        estimator.clock.deadline = began + history.seconds_left
        try:
            state = next(loop)
        except CapReachedError:
            if not history.states:
                raise
            # Nothing new was measured, so the last θ is recorded again to carry the stop.
            last = history.states[-1]
            stop = {"stage": last.stage + 1, "stop_reason": "qpu_cap", "screening": []}
            state = last.model_copy(update=stop)
        bill = estimator.bill
        noted = {
            "seconds": max(time.monotonic() - began - bill.waited, 0),
            "usage": bill.usage,
            "provider_jobs": bill.provider_jobs,
            "provider_sessions": bill.provider_sessions,
            "bad_chains": sorted(estimator.bad_chains),
        }
        if self.task.spec.problem.parts and state.level == level.schedule.level:
            noted["parts"] = self.task.goal.choice_of([*level.earlier, state.selected]).tolist()
        with self._lock:
            history.add(state := state.model_copy(update=noted))
        return state

    def _estimator(self) -> EstimatorProbe:
        bad_chains = frozenset(self.history.states[-1].bad_chains if self.history.states else ())
        return EstimatorProbe(self.backend, self.transpiled, self.plan, bad_chains)

    def _training(self, schedule: Schedule, estimator: EstimatorProbe) -> Training:
        """A training is handed only what it declares, so that one for a device has no model."""
        kind = TRAININGS[self.plan.training]
        means = {"estimator": estimator, "models": self._models}
        declared = {each.name: means[each.name] for each in fields(kind) if each.name in means}
        return kind(schedule, estimator.clock, **declared)


def _own_ansatz(task: Task) -> QuantumCircuit | None:
    text = task.spec.solver.ansatz
    return own.from_text(text) if text else task.circuit
