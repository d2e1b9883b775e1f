"""A whole solve, stage by stage. The library and the worker both loop over ``Run.next_stage``."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING

from pbpce.errors import CapReachedError
from pbpce.limits import Limits
from pbpce.method.settings import Place
from pbpce.method.state import State
from pbpce.numerics.arrays import Bools
from pbpce.numerics.blas import one_blas_thread
from pbpce.problems.goals import Goal, problem_after
from pbpce.providers.interface import Backend, Transpiled
from pbpce.result import Result, StopReason
from pbpce.runs.answer import Mapper, Outcome, assemble
from pbpce.runs.level import Level
from pbpce.runs.plan import Plan
from pbpce.runs.planning.planner import NOTHING, Givens, make_plan
from pbpce.runs.readout import read_out, readout_rounds
from pbpce.spec import Spec
from pbpce.training.probes import EstimatorProbe
from pbpce.training.stage import advance
from pbpce.training.workbench import Models, Workbench

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

EARLY_STOPS: tuple[StopReason, ...] = ("qpu_cap", "max_seconds")
"""These end the whole run, and not only a start."""


def prepare(
    goal: Goal,
    spec: Spec,
    limits: Limits,
    backend: Backend,
    givens: Givens = NOTHING,
    ansatz: "QuantumCircuit | None" = None,
) -> tuple[Plan, Transpiled]:
    """Settle the plan by the device's errors of today, and do the job's one transpilation."""
    plan, chains = make_plan(goal, spec, limits, givens), []
    if device := backend.calibration(plan.qubits):
        plan = make_plan(goal, spec, limits, givens, device)
        chains = [chain.qubits for chain in plan.chains_on(device, plan.chains)]
    return plan, backend.transpile(plan.ansatz if ansatz is None else ansatz, chains)


@dataclass(frozen=True, eq=False)
class Run:
    """Holds no progress of its own: what comes next follows from the checkpoints alone."""

    goal: Goal
    plan: Plan
    transpiled: Transpiled
    backend: Backend
    began: float = field(default_factory=time.monotonic)
    """The first stage is timed from here, so that preparing counts toward the time limit."""
    _levels: dict[tuple[bytes, ...], Level] = field(default_factory=dict)

    def open_lanes(self, history: Sequence[State]) -> list[int]:
        """The lanes that have a stage to run. Threads may take one each."""
        if self._early_stop(history):
            return []
        return self._level_of(history)[0].open_lanes(history)

    @one_blas_thread()
    def next_stage(self, history: Sequence[State], lane: int | None = None) -> State | None:
        """Run the stage that follows ``history``, in that lane or the first that is open."""
        lanes = [each for each in self.open_lanes(history) if lane in (None, each)]
        if not lanes:
            return None
        began = time.monotonic() if history else self.began
        level, deadline = self._level_of(history)[0], began + self._time_left(history)
        continuation, trainer = level.continuation, self.plan.trainer
        state = level.latest(history).get(lanes[0])
        stage = state.stage + 1 if state else 0
        estimator = self._estimator(Place.MEASURING, lanes[0], stage, deadline=deadline)
        bench = Workbench(self.plan, self._models, continuation.relaxation, estimator, deadline)
        try:
            state = state or trainer.begin(continuation, bench, lanes[0])
            state = advance(continuation, trainer, bench, state)
        except CapReachedError:
            if not history:
                raise
            # Nothing new was measured, so the last θ is recorded again to carry the stop.
            stop = {"stage": history[-1].stage + 1, "stop_reason": "qpu_cap", "screening": []}
            state = history[-1].model_copy(update=stop)
        bill = ("usage", "provider_jobs", "provider_sessions")
        spent = {name: getattr(estimator, name) for name in bill}
        return state.model_copy(update=spent | {"seconds": time.monotonic() - began})

    @one_blas_thread()
    def conclude(self, history: Sequence[State], spec: Spec, mapper: Mapper = map) -> Result:
        """Read the answer out and release the backend; then refine, and find the reference."""
        level, earlier = self._level_of(history, upto=max(state.level for state in history))
        best, *others = level.answers(history)
        ends = {state.start: state.stop_reason for state in history}
        stop = self._early_stop(history) or ends[best.start]
        assert stop is not None, "conclude was called with stages still to run"
        readout = self._estimator(Place.READOUT)
        if readout_rounds(self.plan) and stop not in EARLY_STOPS:
            try:
                best = read_out(readout, best)
            except CapReachedError:
                stop = "qpu_cap"
        usage = sum((state.usage for state in history), readout.usage)
        usage += self.backend.close()
        outcome = Outcome(earlier, [best, *others], len(history), stop, usage, self.transpiled.size)
        return assemble(self.goal, spec, self.plan, outcome, mapper, self._time_left(history))

    @cached_property
    def _models(self) -> Models:
        return Models(self.plan)

    def _level_of(
        self, history: Sequence[State], upto: int | None = None
    ) -> tuple[Level, list[Bools]]:
        """The first level that is unfinished, or else the last; and what those before it chose."""
        last, earlier = self.plan.levels - 1 if upto is None else upto, list[Bools]()
        while True:
            key = tuple(selected.tobytes() for selected in earlier)
            if key not in self._levels:
                self._levels[key] = Level(problem_after(self.goal, earlier), self.plan, len(key))
            level = self._levels[key]
            if level.number == last or level.open_lanes(history):
                return level, earlier
            earlier.append(level.answers(history)[0].selected)

    def _early_stop(self, history: Sequence[State]) -> StopReason | None:
        """Why the run ends with starts unfinished, if it does."""
        stops = [state.stop_reason for state in history if state.stop_reason]
        overdue = self._time_left(history) <= 0 and len(stops) < self.plan.starts * self.plan.levels
        default: StopReason | None = "max_seconds" if overdue else None
        return next((stop for stop in EARLY_STOPS if stop in stops), default)

    def _time_left(self, history: Sequence[State]) -> float:
        return self.plan.max_seconds - sum(state.seconds for state in history)

    def _estimator(self, *place: int, deadline: float = inf) -> EstimatorProbe:
        return EstimatorProbe(self.backend, self.transpiled, self.plan, place, deadline)
