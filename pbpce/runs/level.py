"""One problem's starts. A cut into k parts has a level for each halving, and any other job one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from pbpce.method.interface import Continuation
from pbpce.method.state import State
from pbpce.problems.problem import Problem
from pbpce.problems.relaxation import Relaxation
from pbpce.runs.plan import Plan
from pbpce.training.stage import answer_among


@dataclass(frozen=True, eq=False)
class Level:
    """Starts are numbered on through the levels.

    A start goes to the Estimator in a lane, which is its own number. If screening leaves only one
    start, that takes the level's first lane: another processor's screening may pick another start,
    and must still find what was paid for.
    """

    problem: Problem
    plan: Plan
    number: int = 0

    @cached_property
    def continuation(self) -> Continuation:
        kind = self.plan.continuation
        return kind(self.plan, Relaxation(self.problem, normalized=kind.normalized))

    @property
    def lanes(self) -> range:
        first = self.number * self.plan.restarts
        return range(first, first + self.plan.starts)

    def latest(self, history: Sequence[State]) -> dict[int, State]:
        """The last stage in each lane that has one."""
        screens, own = self.plan.trainer.screens, self._own(history)
        return {self.lanes[0] if screens else state.start: state for state in own}

    def open_lanes(self, history: Sequence[State]) -> list[int]:
        latest = self.latest(history)
        return [lane for lane in self.lanes if lane not in latest or not latest[lane].stop_reason]

    def answers(self, history: Sequence[State]) -> list[State]:
        """Each start's answer, best first."""
        own = self._own(history)
        starts = sorted({state.start for state in own})
        answers = [
            answer_among(self.continuation, [s for s in own if s.start == n]) for n in starts
        ]
        return sorted(answers, key=lambda state: self.problem.rank(state.selected))

    def _own(self, history: Sequence[State]) -> list[State]:
        return [state for state in history if state.level == self.number]
