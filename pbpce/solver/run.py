"""A whole solve, stage by stage. The library and the worker both loop over ``Run.next_stage``."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from pbpce.errors import CapReachedError
from pbpce.estimators.interface import Backend, Transpiled
from pbpce.limits import Limits
from pbpce.problems.problem import Problem
from pbpce.problems.relaxation import Relaxation
from pbpce.result import Result, StopReason, Usage
from pbpce.solver.answer import Mapper, assemble
from pbpce.solver.continuation.interface import Continuation
from pbpce.solver.plan import Plan, make_plan
from pbpce.solver.readout import read_out
from pbpce.solver.settings import Place
from pbpce.solver.stage import advance
from pbpce.solver.state import State
from pbpce.solver.training.probes import EstimatorProbe
from pbpce.solver.training.workbench import Workbench
from pbpce.spec import Spec

COMPLETE = ("binarized", "fixed_alpha", "max_alpha")


def prepare(
    problem: Problem, spec: Spec, limits: Limits, backend: Backend
) -> tuple[Plan, Transpiled]:
    """Settle the plan, with the device's errors in mind, and do the job's one transpilation."""
    plan = make_plan(problem, spec, limits)
    if (device := backend.calibration(plan.qubits)) is None:
        return plan, backend.transpile(plan.ansatz, [])
    plan = make_plan(problem, spec, limits, device=device)
    return plan, backend.transpile(plan.ansatz, [chain.qubits for chain in plan.chains_on(device)])


@dataclass(frozen=True, eq=False)
class Run:
    """Holds no progress of its own: what comes next follows from the checkpoints alone."""

    problem: Problem
    plan: Plan
    transpiled: Transpiled
    backend: Backend

    @cached_property
    def continuation(self) -> Continuation:
        kind = self.plan.continuation
        return kind(self.plan, Relaxation(self.problem, normalized=kind.normalized))

    def next_stage(self, history: Sequence[State], start: int | None = None) -> State | None:
        """Run the stage that follows ``history``, or return None if none is left.

        Starts take turns in order. Naming a ``start`` instead lets threads run them side by side.
        """
        state = self._pending(history, start)
        if state is None:
            return None
        # Another processor's screening may pick another start, and must find what was paid for.
        lane = 0 if self.plan.trainer.screens else state.start
        estimator = self._estimator(Place.MEASURING, lane, state.stage + 1)
        try:
            state = advance(self.continuation, self.plan.trainer, self._bench(estimator), state)
        except CapReachedError:
            if not history:
                raise
            # Nothing new was measured, so the last θ is recorded again to carry the stop.
            stop = {"stage": history[-1].stage + 1, "stop_reason": "qpu_cap", "seconds": 0.0}
            state = history[-1].model_copy(update=stop)
        bill = ("usage", "provider_jobs", "provider_sessions")
        return state.model_copy(update={name: getattr(estimator, name) for name in bill})

    def conclude(self, history: Sequence[State], mapper: Mapper = map) -> Result:
        """Read the answer out and release the backend; then refine, and find the reference."""
        starts = sorted({state.start for state in history})
        candidates = [self._answer_of([s for s in history if s.start == start]) for start in starts]
        best = min(candidates, key=lambda state: self.problem.rank(state.selected))
        stop = self._early_stop(history) or self._latest(history)[best.start].stop_reason
        readout = self._estimator(Place.READOUT)
        if self.plan.shots and stop != "qpu_cap":
            try:
                best = read_out(readout, best)
            except CapReachedError:
                stop = "qpu_cap"
        usage = sum((state.usage for state in history), readout.usage)
        usage += Usage(qpu_seconds=self.backend.close())
        others = [state for state in candidates if state.start != best.start]
        assert stop is not None, "conclude was called with stages still to run"
        return assemble(
            self.problem,
            self.plan,
            [best, *others],
            mapper,
            stages=len(history),
            stop_reason=stop,
            usage=usage,
            transpiled=self.transpiled.size,
        )

    def _pending(self, history: Sequence[State], start: int | None) -> State | None:
        """The state to go on from."""
        if self._early_stop(history):
            return None
        trainer = self.plan.trainer
        # A start's lane is its number, unless screening has left only one.
        latest = list(self._latest(history).values())
        lanes = {0 if trainer.screens else state.start: state for state in latest}
        for lane in range(self.plan.starts) if start is None else [start]:
            if lane not in lanes:
                return trainer.begin(self.continuation, self._bench(None), lane)
            if lanes[lane].stop_reason is None:
                return lanes[lane]
        return None

    def _early_stop(self, history: Sequence[State]) -> StopReason | None:
        """Why the run ends with starts unfinished, if it does."""
        if any(state.stop_reason == "qpu_cap" for state in history):
            return "qpu_cap"
        finished = sum(state.stop_reason is not None for state in history) == self.plan.starts
        overdue = sum(state.seconds for state in history) >= self.plan.max_seconds
        return "max_seconds" if overdue and not finished else None

    def _answer_of(self, stages: Sequence[State]) -> State:
        """A start's last stage; or, if it was cut short, its best one."""
        if stages[-1].stop_reason in COMPLETE:
            return stages[-1]
        return min(reversed(stages), key=lambda state: self.problem.rank(state.selected))

    def _bench(self, estimator: EstimatorProbe | None) -> Workbench:
        return Workbench(self.plan, self.continuation.relaxation, estimator)

    def _estimator(self, *place: int) -> EstimatorProbe:
        return EstimatorProbe(self.backend, self.transpiled, self.plan, place)

    @staticmethod
    def _latest(history: Sequence[State]) -> dict[int, State]:
        return {state.start: state for state in history}
