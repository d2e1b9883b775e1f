"""The stages of a run so far, and what follows from them alone."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from pbpce.method.plan import Plan
from pbpce.method.schedule import Schedule
from pbpce.method.state import State
from pbpce.numerics.arrays import Bools
from pbpce.problems.goals import Goal
from pbpce.problems.relaxation import Relaxation
from pbpce.problems.scales import beta_c
from pbpce.result import StopReason
from pbpce.runs.methods import SCHEDULES

EARLY_STOPS: tuple[StopReason, ...] = ("qpu_cap", "max_seconds")
"""These end the whole run, and not only a restart."""


@dataclass(frozen=True, eq=False)
class Schedules:
    """The schedule of each level. A relaxation is built once, and the control shares it."""

    goal: Goal
    _relaxations: dict[tuple[bytes, ...], Relaxation] = field(default_factory=dict)

    def after(self, earlier: Sequence[Bools], plan: Plan) -> Schedule:
        """That of the level which follows the selections of the ``earlier`` ones."""
        kind, key = SCHEDULES[plan.continuation.preset], tuple(map(bytes, earlier))
        if key not in self._relaxations:
            problem = self.goal.problem_after(earlier)
            divisor = beta_c(problem) if plan.continuation.loss_scale else 1.0
            self._relaxations[key] = Relaxation(problem, kind.normalized, divisor)
        return kind(plan, self._relaxations[key], level=len(earlier))


class Level(NamedTuple):
    """One problem of a run. A cut into k parts has one for each halving."""

    schedule: Schedule
    earlier: Sequence[Bools]
    """What the levels before it selected."""


class History:
    """Restarts are numbered on through the levels.

    Where screening leaves only one restart, it is filed under its level's first number: screening
    on another processor may pick another restart, and must still find what was paid for.
    """

    def __init__(self, plan: Plan, schedules: Schedules, states: Iterable[State] = ()) -> None:
        self._plan, self._schedules = plan, schedules
        self.states: list[State] = []
        self.seconds = 0.0
        self._restarts: dict[int, list[State]] = {}
        self._stops: list[StopReason] = []
        for state in states:
            self.add(state)

    def add(self, state: State) -> None:
        plan = self._plan
        restart = state.level * plan.restarts if plan.screens else state.start
        self.states.append(state)
        self.seconds += state.seconds
        self._restarts.setdefault(restart, []).append(state)
        self._stops += [state.stop_reason] if state.stop_reason else []

    def latest(self, restart: int) -> State | None:
        return self._restarts[restart][-1] if restart in self._restarts else None

    @property
    def seconds_left(self) -> float:
        return self._plan.max_seconds - self.seconds

    @property
    def early_stop(self) -> StopReason | None:
        """Why the run ends with restarts unfinished, if it does."""
        if stops := [stop for stop in EARLY_STOPS if stop in self._stops]:
            return stops[0]
        unfinished = len(self._stops) < self._plan.measured_restarts * self._plan.levels
        return "max_seconds" if unfinished and self.seconds_left <= 0 else None

    def open_restarts(self) -> list[int]:
        """Those that have a stage to run now. Threads may take one each."""
        for level in range(0 if self.early_stop else self._plan.levels):
            stages = {restart: self.latest(restart) for restart in self._numbers(level)}
            if unfinished := [n for n, last in stages.items() if not (last and last.stop_reason)]:
                return unfinished
        return []

    def level(self, number: int) -> Level:
        """All levels before it must be finished."""
        earlier: list[Bools] = []
        for _ in range(number):
            earlier.append(self.answers(self._schedules.after(earlier, self._plan))[0].selected)
        return Level(self._schedules.after(earlier, self._plan), earlier)

    def answers(self, schedule: Schedule) -> list[State]:
        """The answer of each restart of the schedule's level, best first."""
        begun = [n for n in self._numbers(schedule.level) if n in self._restarts]
        answers = [schedule.answer_among(self._restarts[restart]) for restart in begun]
        return sorted(answers, key=lambda state: schedule.relaxation.problem.rank(state.selected))

    def _numbers(self, level: int) -> range:
        first = level * self._plan.restarts
        return range(first, first + self._plan.measured_restarts)
