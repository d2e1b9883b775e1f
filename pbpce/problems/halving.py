"""A cut into k parts, posed as one halving after another.

Each level splits every group of nodes that still spans several parts. That is one problem on all
the nodes, with the edges inside the groups and a constraint on each group's first half. So every
level fits the same circuit, of one variable a node, where one-hot variables would take k.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array

from pbpce.numerics.arrays import Bools, Floats, Ints
from pbpce.problems.constraints import Budget, Constraints
from pbpce.problems.form import Form
from pbpce.problems.packing import fewest_to_reach, least_moves
from pbpce.problems.pins import NOWHERE
from pbpce.problems.problem import FREE, SELECTED, UNSELECTED, Problem

if TYPE_CHECKING:
    from pbpce.problems.parts import Partition


class Groups(NamedTuple):
    """For each node, the first of the parts that its group spans, and how many they are."""

    firsts: Ints
    spans: Ints

    @classmethod
    def after(cls, selections: Sequence[Bools], nodes: int, count: int) -> Self:
        """A selected node goes to the first half of its group's parts."""
        firsts, spans = np.zeros(nodes, dtype=np.int64), np.full(nodes, count)
        for selected in selections:
            lower, half = selected & (spans > 1), spans // 2
            firsts = np.where(lower, firsts, firsts + half)
            spans = np.where(lower, half, spans - half)
        return cls(firsts, spans)

    def contain(self, parts: Ints) -> Bools:
        """Whether each node can still end in its entry of ``parts``."""
        return np.asarray((self.firsts <= parts) & (parts < self.firsts + self.spans))

    def toward(self, parts: Ints) -> Ints:
        """The spin that leads each node on toward its entry of ``parts``, if one does."""
        spins = np.where(parts < self.firsts + self.spans // 2, SELECTED, UNSELECTED)
        return np.where(self.contain(parts) & (self.spans > 1), spins, FREE)


class _Limit(NamedTuple):
    """low ≤ coefficients · x ≤ high"""

    coefficients: Floats
    low: float
    high: float
    name: str


@dataclass(frozen=True, eq=False)
class Halving:
    """One level of a partition."""

    partition: "Partition"
    groups: Groups

    def problem(self) -> Problem:
        """Its value is that of the whole partition so far."""
        partition, (firsts, spans) = self.partition, self.groups
        graph, pins = partition.graph, self.groups.toward(partition.pins)
        one, other = graph.edges.T
        inside = (firsts[one] == firsts[other]) & (spans[one] > 1)
        price = partition.sense * partition.current.move_cost
        constant = graph.cut(firsts) + price * self._moves_if_unselected(np.ones(len(pins)))
        form = Form(graph.edges[inside], graph.weights[inside], price * self._homeward, constant)

        limits = [*self._load_limits(), *self._move_limits()]
        coefficients, low, high, names = zip(*limits, strict=True) if limits else [()] * 4
        matrix = csr_array(np.reshape(coefficients, (-1, len(pins))), dtype=np.float64)
        constraints = Constraints(matrix, np.array(low, float), np.array(high, float), names)
        problem = Problem(
            graph, graph.labels, partition.objective, form, constraints, pins, partition.notices
        )
        if (spans < partition.count).any() or partition.current.is_binding:
            return problem
        return replace(problem, budget=Budget(*limits[0][:3]))

    def _load_limits(self) -> Iterator[_Limit]:
        firsts, spans = self.groups
        for first, span in np.unique(np.column_stack([firsts, spans])[spans > 1], axis=0):
            costs = self.partition.loads.costs * (firsts == first)
            low, high = self._window(np.arange(first, first + span), costs)
            yield _Limit(costs, low, high, f"halves of parts {first} to {first + span - 1}")

    def _window(self, parts: Ints, costs: Floats) -> tuple[float, float]:
        """The load that the first half of a group may take.

        Uneven costs seldom add up to a given number. So a half that has halvings to go leaves some
        of its spare room to each, unless it needs that room to keep the nodes that it has today.
        """
        loads, total = self.partition.loads, float(costs.sum())
        low, high = loads.of_first(parts, total)
        if loads.is_uniform:
            return low, high
        first, second = np.split(parts, [len(parts) // 2])
        aim = np.clip(total * loads.high[first].sum() / (loads.high[parts].sum() or 1), low, high)
        ends = [
            end - (end - aim) * (1 - 1 / (1 + (len(half) - 1).bit_length()))
            for end, half in ((low, second), (high, first))
        ]
        if self.partition.current.is_binding:
            ends.append(np.clip(costs[self._homeward == SELECTED].sum(), low, high))
        return float(min(ends)), float(max(ends))

    def _move_limits(self) -> Iterator[_Limit]:
        """The moves so far; and those together with the moves that later levels will need."""
        current = self.partition.current
        if current.max_moves >= np.count_nonzero(current.parts != NOWHERE):
            return
        counted = np.ones(len(current.parts))
        owed, relief = self._owed()
        most = current.max_moves - self._saved_for_later(owed)
        yield self._move_limit(counted, most, "moves")
        if owed:
            yield self._move_limit(counted - relief, most - owed, "moves kept back")

    def _saved_for_later(self, owed: int) -> int:
        """Later levels get a share of the spare moves, by their share of today's cut."""
        partition, homes = self.partition, self.partition.current.parts
        one, other = partition.graph.edges.T
        firsts, ways = self.groups.firsts, self._homeward[one] * self._homeward[other]
        is_open = (firsts[one] == firsts[other]) & (homes[one] != homes[other]) & (ways != 0)
        weights = np.abs(partition.graph.weights) * is_open
        gone = int(np.count_nonzero((homes != NOWHERE) & ~self.groups.contain(homes)))
        needed = max(least_moves(partition.loads, partition.pins, homes), gone + owed)
        spare = max(partition.current.max_moves - needed, 0)
        return round(float(spare * weights[ways > 0].sum() / (weights.sum() or 1)))

    def _move_limit(self, weights: Floats, most: float, name: str) -> _Limit:
        """A limit that an earlier level has passed already allows no further move."""
        coefficients = weights * self._homeward
        room = max(most - self._moves_if_unselected(weights), coefficients.clip(max=0).sum())
        return _Limit(coefficients, -np.inf, room, name)

    def _owed(self) -> tuple[int, Floats]:
        """The moves out of overfull parts whose loads this level does not settle.

        With them comes the share of such a move that each node makes by leaving now.
        """
        partition, (firsts, spans) = self.partition, self.groups
        loads, homes = partition.loads, partition.current.parts
        halves = np.where(self._homeward == SELECTED, spans // 2, spans - spans // 2)
        staying = np.where((self._homeward != FREE) & (halves > 1), homes, NOWHERE)
        surpluses = loads.of(staying) - loads.high
        owed, relief = 0, np.zeros(len(firsts))
        for part in np.flatnonzero(surpluses > loads.tolerance):
            members = staying == part
            moves = fewest_to_reach(loads.costs[members], surpluses[part] - loads.tolerance)
            relief[members] = np.minimum(loads.costs[members] * moves / surpluses[part], 1)
            owed += moves
        return owed, relief

    def _moves_if_unselected(self, weights: Floats) -> float:
        """The weight of the nodes that have moved by the end of this level, if none is selected."""
        homes = self.partition.current.parts
        gone = (homes != NOWHERE) & ~self.groups.contain(homes)
        return float(weights[gone | (self._homeward == SELECTED)].sum())

    @cached_property
    def _homeward(self) -> Floats:
        """Each node's spin toward today's part. It is also what selecting it adds to the moves."""
        return self.groups.toward(self.partition.current.parts).astype(np.float64)
