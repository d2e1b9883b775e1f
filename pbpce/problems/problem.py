"""A problem in exact terms: what is feasible, and what is better."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import log2
from typing import TYPE_CHECKING, ClassVar, Literal, Self

import numpy as np
from numpy.typing import NDArray

from pbpce.graphs.graph import Graph
from pbpce.numerics.arrays import Bools, Floats, Ints
from pbpce.problems.constraints import Budget, Constraints
from pbpce.problems.form import Form
from pbpce.result import Answer, Violation
from pbpce.spec import Objective

if TYPE_CHECKING:
    from pbpce.programs.program import Program

SELECTED, FREE, UNSELECTED = -1, 0, 1
"""Spins: the paper's chosen nodes, and variables at 1, have z = −1."""
MESH_NODES = 300


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimize or maximize a polynomial of 0/1 variables, within constraints and pins."""

    subject: "Graph | Program"
    """What was posed. It is here for its notices and pictures; solving needs only the rest."""
    labels: tuple[Hashable, ...]
    """Those of the user's nodes or variables."""
    objective: Objective | Literal["min", "max"]
    form: Form
    constraints: Constraints
    pins: Ints
    """Each variable's given spin: −1 selected, +1 unselected, 0 free."""
    notices: tuple[str, ...] = ()
    budget: Budget | None = None
    """Set for a cut in two, whose only constraint it is, and which may leave neither side empty."""

    levels: ClassVar[int] = 1
    """As a goal, a problem has one level: itself."""

    @classmethod
    def of_cut(
        cls,
        graph: Graph,
        objective: Objective,
        budget: Budget,
        pins: Ints,
        notices: tuple[str, ...] = (),
    ) -> Self:
        form = Form(graph.edges, graph.weights, np.zeros(graph.num_nodes))
        return cls(
            graph, graph.labels, objective, form, budget.constraints(), pins, notices, budget
        )

    @property
    def size(self) -> int:
        """The number of 0/1 variables, each of which the circuit carries as one correlator."""
        return len(self.pins)

    @property
    def sense(self) -> int:
        """The factor that turns the value into something to minimize."""
        return 1 if self.objective.startswith("min") else -1

    @property
    def is_quadratic(self) -> bool:
        """Whether the objective is at most quadratic, and the constraints are linear."""
        return not (len(self.form.products) or len(self.constraints.products))

    @cached_property
    def steps(self) -> Floats:
        """How far each flip moves one of the user's variables."""
        return np.ones(self.size)

    @cached_property
    def is_cut(self) -> bool:
        """Whether it has a cut's shape: pairs alone, and no variable in two constraints."""
        constraints_of_each = np.bincount(self.constraints.matrix.indices, minlength=1)
        pairs_alone = self.is_quadratic and not self.form.linear.any()
        return pairs_alone and bool(constraints_of_each.max() <= 1)

    @cached_property
    def is_mesh(self) -> bool:
        """Whether it is a cut whose nodes lie far apart, and whose edges draw them together."""
        attracting = self.is_cut and bool((self.sense * self.form.weights >= 0).all())
        return attracting and self.size > MESH_NODES and self.form.depth > log2(self.size)

    def problem_after(self, earlier: Sequence[Bools] = ()) -> Self:
        return self

    def choice_of(self, selections: Sequence[Bools]) -> Bools:
        return selections[0]

    def decode(self, selected: Bools) -> Answer:
        """The selection in the user's own labels and units."""
        value, is_graph = self.value(selected), isinstance(self.subject, Graph)
        return Answer(
            selected=self.labels_of(selected),
            assignment=None if is_graph else self.assignment(selected),
            value=value,
            cut=value if is_graph else None,
            feasible=self.feasible(selected),
            violations=self.violations(selected),
        )

    def identity(self, selected: Bools) -> bytes:
        """Equal for selections that count as one answer, as a cut and its mirror image do."""
        if self.form.is_even and self.feasible(~selected):
            return min(selected.tobytes(), (~selected).tobytes())
        return selected.tobytes()

    @cached_property
    def signatures(self) -> NDArray[np.uint64]:
        """A hash of each variable. Their sum over a selection depends only on ``values_of`` it."""
        return np.random.default_rng(0).integers(2**64, size=self.size, dtype=np.uint64)

    def values_of(self, selected: Bools) -> Ints:
        """The value of each of the user's variables."""
        return selected.astype(np.int64)

    def selection_of(self, values: Ints) -> Bools:
        """The selection that gives the user's variables these values."""
        return values.astype(bool)

    def assignment(self, selected: Bools) -> list[tuple[Hashable, int]]:
        return list(zip(self.labels, self.values_of(selected).tolist(), strict=True))

    def value(self, selected: Bools) -> float:
        """The objective, in the user's own sense and units."""
        return self.form.value(selected)

    def cost(self, selected: Bools) -> float:
        """What the selected side costs under a budget; without one, how many are selected."""
        return float((self.budget.costs[selected] if self.budget else selected).sum())

    def labels_of(self, selected: Bools) -> list[Hashable]:
        return [self.labels[variable] for variable in np.flatnonzero(self.values_of(selected))]

    def violations(self, selected: Bools) -> list[Violation]:
        """The constraints that are missed. A broken pin counts as one of a single variable."""
        pinned = [
            Violation(name=f"pin on {self.labels[variable]}", sum=held, min=1 - held, max=1 - held)
            for variable in self._broken_pins(selected)
            for held in [int(selected[variable])]
        ]
        return self.constraints.violations(selected) + pinned

    def feasible(self, selected: Bools) -> bool:
        if self.budget and np.count_nonzero(selected) in (0, self.size):
            return False
        return not (self._broken_pins(selected).size or self.constraints.missed(selected).size)

    def rank(self, selected: Bools) -> tuple[bool, float, float]:
        """A sort key: feasible first, then nearest to the constraints, then the best value."""
        feasible = self.feasible(selected)
        miss = 0.0 if feasible else self.miss(selected)
        return not feasible, miss, self.sense * self.value(selected)

    def miss(self, selected: Bools) -> float:
        """How far the constraints are missed in all, each in units of its mean coefficient."""
        return float((np.abs(self.constraints.excess(selected)) / self.constraints.units).sum())

    def _broken_pins(self, selected: Bools) -> Ints:
        pinned, sides = self._pinned
        return np.asarray(pinned[selected[pinned] != sides])

    @cached_property
    def _pinned(self) -> tuple[Ints, Bools]:
        pinned = np.flatnonzero(self.pins)
        return pinned, self.pins[pinned] == SELECTED
