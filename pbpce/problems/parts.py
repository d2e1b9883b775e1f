"""A cut into k parts of equal size, posed as one halving after another.

Each level splits every group of nodes that still spans several parts. That is one problem on all
the nodes, with the edges inside the groups and a row for each group's size. So every level fits
the same circuit, of one variable a node, where one-hot variables would take k.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from pbpce.errors import InvalidInputError
from pbpce.graphs.graph import Graph
from pbpce.numerics.arrays import Bools, Ints
from pbpce.problems.constraints import Budget, Constraints
from pbpce.problems.form import Form
from pbpce.problems.problem import FREE, Problem
from pbpce.result import Answer, Violation
from pbpce.spec import Objective, ProblemSpec

_FOR_TWO_SIDES = {
    "budget": "the parts' sizes are equal, to within one node",
    "costs": "the parts are balanced by their numbers of nodes",
    "pinned": "a pin names one of two sides",
}


@dataclass(frozen=True, eq=False)
class Partition:
    """Cut a graph into ``count`` parts whose sizes differ by at most one.

    An answer, called ``parts``, is an array of each node's part, from 0.
    """

    graph: Graph
    objective: Objective
    count: int

    @property
    def subject(self) -> Graph:
        return self.graph

    @property
    def levels(self) -> int:
        """How many halvings it takes."""
        return (self.count - 1).bit_length()

    @property
    def sizes(self) -> tuple[int, int]:
        """The least and most nodes in a part."""
        return self.graph.num_nodes // self.count, -(-self.graph.num_nodes // self.count)

    def problem_after(self, earlier: Sequence[Bools] = ()) -> Problem:
        """The problem that follows the selections of the ``earlier`` levels, feasible or not.

        Its value is the whole cut so far.
        """
        graph, size = self.graph, self.graph.num_nodes
        pins = np.full(size, FREE)
        if not earlier:
            budget = Budget(np.ones(size), *first_half(size, self.count))
            return Problem.of_cut(graph, self.objective, budget, pins)
        firsts, spans = self._groups(earlier)
        one, other = graph.edges.T
        inside = (firsts[one] == firsts[other]) & (spans[one] > 1)
        form = Form(graph.edges[inside], graph.weights[inside], np.zeros(size), self.value(firsts))
        return Problem(graph, graph.labels, self.objective, form, _size_rows(firsts, spans), pins)

    def choice_of(self, selections: Sequence[Bools]) -> Ints:
        """The parts that each level's selection leads to. With levels to go, some are empty."""
        return self._groups(selections)[0]

    def value(self, parts: Ints) -> float:
        """The total weight of the edges between parts."""
        ends = parts[self.graph.edges]
        return float(self.graph.weights[ends[:, 0] != ends[:, 1]].sum())

    def random_value(self) -> float:
        """The mean cut of all feasible partitions."""
        size = self.graph.num_nodes
        least, spare = divmod(size, self.count)
        together = least * (self.count * (least - 1) + 2 * spare) / (size * (size - 1))
        return self.graph.total_weight * (1 - together)

    def violations(self, parts: Ints) -> list[Violation]:
        least, most = self.sizes
        return [
            Violation(name=f"size of part {part + 1}", sum=size, min=least, max=most)
            for part, size in enumerate(np.bincount(parts, minlength=self.count).tolist())
            if not least <= size <= most
        ]

    def feasible(self, parts: Ints) -> bool:
        return not self._miss(parts)

    def rank(self, parts: Ints) -> tuple[bool, float, float]:
        """A sort key: feasible first, then nearest to equal sizes, then the best cut."""
        miss = self._miss(parts)
        return miss > 0, miss, self.sense * self.value(parts)

    @property
    def sense(self) -> int:
        """The factor that turns the cut into something to minimize."""
        return 1 if self.objective == "mincut" else -1

    def labels_of(self, parts: Ints) -> list[list[Hashable]]:
        return [self.graph.labels_of(parts == part) for part in range(self.count)]

    def cost(self, parts: Ints) -> float:
        return float(np.count_nonzero(parts == 0))

    def decode(self, parts: Ints) -> Answer:
        """The first part counts as selected."""
        labels, cut = self.labels_of(parts), self.value(parts)
        return Answer(
            selected=labels[0],
            parts=labels,
            value=cut,
            cut=cut,
            feasible=self.feasible(parts),
            violations=self.violations(parts),
        )

    def _miss(self, parts: Ints) -> int:
        sizes = np.bincount(parts, minlength=self.count)
        return int(np.abs(sizes - sizes.clip(*self.sizes)).sum())

    def _groups(self, selections: Sequence[Bools]) -> tuple[Ints, Ints]:
        """For each node, the first of the parts that its group spans, and how many they are."""
        size = self.graph.num_nodes
        firsts, spans = np.zeros(size, dtype=np.int64), np.full(size, self.count)
        for selected in selections:
            lower, half = selected & (spans > 1), spans // 2
            firsts = np.where(lower, firsts, firsts + half)
            spans = np.where(lower, half, spans - half)
        return firsts, spans


def pose_parts(graph: Graph, spec: ProblemSpec) -> Partition:
    """The partition that ``spec.parts`` asks for, or the reason that there is none."""
    assert spec.parts
    for option, reason in _FOR_TWO_SIDES.items():
        if getattr(spec, option) != ProblemSpec.model_fields[option].default:
            raise InvalidInputError(
                f"the option {option} does not combine with parts, as {reason}; leave one out",
                field=f"problem.{option}",
            )
    if graph.num_edges == 0:
        raise InvalidInputError("the graph has no edges, so there is nothing to cut", field="graph")
    if spec.parts > graph.num_nodes:
        raise InvalidInputError(
            f"{graph.num_nodes} nodes cannot fill {spec.parts} parts; "
            f"ask for {graph.num_nodes} or fewer",
            field="problem.parts",
        )
    return Partition(graph, spec.objective, spec.parts)


def first_half(size: int, span: int) -> tuple[int, int]:
    """The least and most of ``size`` nodes that the first ``span // 2`` of ``span`` parts hold."""
    half = span // 2
    least, spare = divmod(size, span)
    return half * least + max(spare - (span - half), 0), half * least + min(spare, half)


def _size_rows(firsts: Ints, spans: Ints) -> Constraints:
    """A row for each group that spans several parts."""
    groups = np.unique(np.column_stack([firsts, spans])[spans > 1], axis=0)
    members = firsts == groups[:, :1]
    bounds = list(map(first_half, members.sum(axis=1), groups[:, 1]))
    low, high = np.array(bounds, dtype=np.float64).reshape(-1, 2).T
    names = [f"halves of parts {first + 1} to {first + span}" for first, span in groups]
    return Constraints(csr_array(members, dtype=np.float64), low, high, names)
