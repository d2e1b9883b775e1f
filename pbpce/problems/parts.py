"""A graph's nodes in k parts, in exact terms: what is feasible, and what is better."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from pbpce.graphs.graph import Graph
from pbpce.numerics.arrays import Bools, Ints
from pbpce.problems import chance
from pbpce.problems.constraints import Budget
from pbpce.problems.current import Current
from pbpce.problems.halving import Groups, Halving
from pbpce.problems.loads import Loads
from pbpce.problems.pins import NOWHERE
from pbpce.problems.problem import SELECTED, UNSELECTED, Problem
from pbpce.result.answers import Answer, Move, Violation
from pbpce.spec import Objective


@dataclass(frozen=True, eq=False)
class Partition:
    """Cut a graph into parts of bounded loads, none of them empty.

    A choice, called ``parts``, is an array of each node's part, from 0.
    """

    graph: Graph
    objective: Objective
    loads: Loads
    pins: Ints
    """The part that each node must be in, or ``NOWHERE``."""
    given_current: Current | None = None
    notices: tuple[str, ...] = ()

    @property
    def subject(self) -> Graph:
        return self.graph

    @property
    def count(self) -> int:
        return self.loads.count

    @property
    def levels(self) -> int:
        """How many halvings it takes."""
        return (self.count - 1).bit_length()

    @property
    def sense(self) -> int:
        """The factor that turns the value into something to minimize."""
        return 1 if self.objective == "mincut" else -1

    @cached_property
    def current(self) -> Current:
        """Today's assignment. If none was given, every node is new."""
        return self.given_current or Current(np.full(self.graph.num_nodes, NOWHERE))

    def groups_after(self, selections: Sequence[Bools]) -> Groups:
        return Groups.after(selections, self.graph.num_nodes, self.count)

    def problem_after(self, earlier: Sequence[Bools] = ()) -> Problem:
        return Halving(self, self.groups_after(earlier)).problem()

    def choice_of(self, selections: Sequence[Bools]) -> Ints:
        """With levels to go, a group's nodes are all in the first of its parts."""
        return self.groups_after(selections).firsts

    def value(self, parts: Ints) -> float:
        """The cut, made worse by the cost of the moves."""
        return self.graph.cut(parts) + self.sense * self.current.move_cost * self.moves(parts)

    def moves(self, parts: Ints) -> int:
        return int(np.count_nonzero(self.current.moved(parts)))

    def cost(self, parts: Ints) -> float:
        return float(self.loads.of(parts)[0])

    def feasible(self, parts: Ints) -> bool:
        return not self._miss(parts)

    def rank(self, parts: Ints) -> tuple[bool, float, float, int]:
        """Feasible first, then nearest to feasible, then the best value, then the fewest moves."""
        miss = self._miss(parts)
        return miss > 0, miss, self.sense * self.value(parts), self.moves(parts)

    def identity(self, parts: Ints) -> bytes:
        """Each node's first companion, so that the same parts in another order count once."""
        _, firsts, places = np.unique(parts, return_index=True, return_inverse=True)
        return firsts[places].tobytes()

    def decode(self, parts: Ints) -> Answer:
        """The first part counts as selected."""
        labels = self.labels_of(parts)
        moves = self._moves_to(parts) if self.given_current else None
        return Answer(
            selected=labels[0],
            parts=labels,
            loads=self.loads.of(parts).tolist(),
            value=self.value(parts),
            cut=self.graph.cut(parts),
            feasible=self.feasible(parts),
            violations=self.violations(parts),
            moved=None if moves is None else [move.node for move in moves],
            moves=moves,
        )

    def labels_of(self, parts: Ints) -> list[list[Hashable]]:
        return [self.graph.labels_of(parts == part) for part in range(self.count)]

    def violations(self, parts: Ints) -> list[Violation]:
        """A broken pin counts as a constraint on the node's part number."""
        labels, moves, most = self.graph.labels, self.moves(parts), self.current.max_moves
        missed = self._missed_loads(parts) + [
            Violation(name=f"pin on {labels[node]}", sum=self._number(parts[node]), min=to, max=to)
            for node in np.flatnonzero(self._broken_pins(parts))
            for to in [self._number(self.pins[node])]
        ]
        if moves > most:
            missed.append(Violation(name="moves", sum=moves, min=None, max=most))
        return missed

    def current_value(self) -> float | None:
        """Today's cut, among the nodes that have a part today."""
        if not self.given_current:
            return None
        ends = self.current.parts[self.graph.edges]
        crossing = (ends[:, 0] != ends[:, 1]) & (ends != NOWHERE).all(axis=1)
        return float(self.graph.weights[crossing].sum())

    def random_value(self) -> float | None:
        """The mean cut of random parts, or None where it is not known, as when moves count.

        It is exact where each part's size is fixed to within one node. Otherwise the parts are
        taken to share the free nodes in proportion to their room.
        """
        if self.count == 2:
            return chance.random_value(self.problem_after())
        if self.current.is_binding:
            return None
        free, loads = np.count_nonzero(self.pins == NOWHERE), self.loads
        room = (loads.high - loads.of(self.pins)).clip(0)
        least = (loads.low - loads.of(self.pins)).clip(0) * (loads.high - loads.low <= 1)
        least *= loads.is_uniform and loads.costs[0] == 1
        sizes = least + (free - least.sum()) * (room - least) / ((room - least).sum() or 1)
        # A size that is rounded up or down at random varies by this much.
        pairs = sizes * (sizes - 1) + sizes % 1 * (1 - sizes % 1)
        one, other = np.sort(self.pins[self.graph.edges], axis=1).T
        together = np.select(
            [other == NOWHERE, one == NOWHERE],
            [pairs.sum() / max(free * (free - 1), 1), sizes[other] / max(free, 1)],
            one == other,
        )
        return float(self.graph.weights @ (1 - together))

    def _miss(self, parts: Ints) -> float:
        """About how many nodes are in the wrong place."""
        misplaced = np.abs(self.loads.excess(parts)).sum() / self.loads.costs.mean()
        empty = np.count_nonzero(np.bincount(parts, minlength=self.count) == 0)
        extra_moves = max(self.moves(parts) - self.current.max_moves, 0)
        return float(misplaced + empty + extra_moves + self._broken_pins(parts).sum())

    def _missed_loads(self, parts: Ints) -> list[Violation]:
        loads, sizes = self.loads, np.bincount(parts, minlength=self.count)
        held, excess = loads.of(parts), loads.excess(parts)
        noun = "size" if (loads.costs == 1).all() else "cost"
        return [
            Violation(name=f"{noun} of part {part}", sum=held[part], min=low, max=high)
            if excess[part]
            else Violation(name=f"size of part {part}", sum=0, min=1, max=None)
            for part, (low, high) in enumerate(zip(loads.low, loads.high, strict=True))
            if excess[part] or not sizes[part]
        ]

    def _broken_pins(self, parts: Ints) -> Bools:
        return np.asarray((self.pins != NOWHERE) & (self.pins != parts))

    def _moves_to(self, parts: Ints) -> list[Move]:
        homes, labels, number = self.current.parts, self.graph.labels, self._number
        return [
            Move(node=labels[node], source=number(homes[node]), target=number(parts[node]))
            for node in np.flatnonzero(self.current.moved(parts))
        ]

    def _number(self, part: int) -> int:
        """The part as users number it."""
        return int(part)


class Sides(Partition):
    """A cut in two as a partition, whose part 0 is the selected side."""

    @classmethod
    def of(cls, cut: Problem) -> Self:
        assert cut.budget, "only a cut in two has sides"
        assert isinstance(cut.subject, Graph)
        costs, low, high = cut.budget
        total = costs.sum()
        loads = Loads(costs, np.array([low, total - high]), np.array([high, total - low]))
        pins = np.select([cut.pins == SELECTED, cut.pins == UNSELECTED], [0, 1], NOWHERE)
        objective: Objective = "mincut" if cut.sense > 0 else "maxcut"
        return cls(cut.subject, objective, loads, pins, notices=cut.notices)

    def decode(self, parts: Ints) -> Answer:
        return super().decode(parts).model_copy(update={"parts": None, "loads": None})

    def _missed_loads(self, parts: Ints) -> list[Violation]:
        budget = Budget(self.loads.costs, self.loads.low[0], self.loads.high[0])
        return budget.constraints().violations(parts == 0)

    def _number(self, part: int) -> int:
        return 1 - int(part)
