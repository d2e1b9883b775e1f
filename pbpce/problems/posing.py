"""From what the user asked for to an exact problem, or to the reason that there is none."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.graph import Graph
from pbpce.problems.budget import cost_bounds, size_bounds
from pbpce.problems.constraints import Budget
from pbpce.problems.costs import node_costs
from pbpce.problems.current import current_of
from pbpce.problems.loads import loads_for
from pbpce.problems.packing import check_moves, check_room
from pbpce.problems.parts import Partition, Sides
from pbpce.problems.pins import given_pins, pinned_parts
from pbpce.problems.problem import Problem
from pbpce.problems.programs import pose_program
from pbpce.spec import ProblemSpec

if TYPE_CHECKING:
    from pbpce.programs.program import Program

_FOR_GRAPHS = {
    "objective": "a program has its own objective and sense",
    "budget": "write it as a constraint of the program",
    "costs": "write them as a constraint of the program",
    "parts": "a program has no graph to cut",
    "imbalance": "a program has no graph to cut",
    "current": "to start from an earlier answer, give it as initial",
    "max_moves": "write the limit as a constraint of the program",
    "move_cost": "write it into the program's objective",
}


def pose(subject: "Graph | Program", spec: ProblemSpec) -> Problem:
    """A cut in two or a program, or the reason that its constraints plainly cannot be met."""
    if spec.pinned.parts:
        raise InvalidInputError(
            "pins to a part need a graph and the option parts; otherwise list the labels as "
            "'selected' or 'unselected'",
            field="problem.pinned.parts",
        )
    return _cut(subject, spec) if isinstance(subject, Graph) else _program(subject, spec)


def pose_partition(graph: Graph, spec: ProblemSpec) -> Partition:
    """A cut into k parts, or one in two that starts from today's assignment."""
    partition = _parts(graph, spec) if spec.parts else Sides.of(pose(graph, spec))
    current, notices = current_of(graph, spec)
    if current:
        check_moves(partition.loads, partition.pins, current)
    return replace(partition, given_current=current, notices=partition.notices + notices)


def _parts(graph: Graph, spec: ProblemSpec) -> Partition:
    assert spec.parts
    if spec.budget is not None:
        raise InvalidInputError(
            "the option budget does not combine with parts, whose shares and imbalance set their "
            "sizes; leave one out",
            field="problem.budget",
        )
    if spec.pinned.selected or spec.pinned.unselected:
        raise InvalidInputError(
            "with parts there is no selected side; list the pinned labels of each part under "
            "'parts'",
            field="problem.pinned",
        )
    _check_graph(graph, spec)
    costs, notices = (None, ()) if spec.costs is None else node_costs(graph, spec.costs)
    loads = loads_for(spec.parts, graph.num_nodes, costs, spec.imbalance)
    pins = pinned_parts(graph, spec.pinned, loads.count)
    check_room(graph, loads, pins)
    return Partition(graph, spec.objective, loads, pins, notices=notices)


def _check_graph(graph: Graph, spec: ProblemSpec) -> None:
    if graph.num_edges == 0:
        raise InvalidInputError("the graph has no edges, so there is nothing to cut", field="graph")
    if spec.pinned.values:
        raise InvalidInputError(
            "only a program's variables have values; pin a node as 'selected' or 'unselected', or "
            "under 'parts'",
            field="problem.pinned.values",
        )


def _cut(graph: Graph, spec: ProblemSpec) -> Problem:
    _check_graph(graph, spec)
    if spec.imbalance is not None:
        raise InvalidInputError(
            "imbalance is the tolerance of parts; for a cut in two, give a range as the budget",
            field="problem.imbalance",
        )
    if spec.budget is None and spec.objective == "mincut":
        raise InvalidInputError(
            "mincut needs a budget: a number of nodes, a share such as 'half', or a range",
            field="problem.budget",
        )
    pins = given_pins(graph, spec.pinned)
    if abs(pins.sum()) == graph.num_nodes:
        raise InvalidInputError(
            "every node is pinned to the same side, which leaves the other empty; unpin some",
            field="problem.pinned",
        )
    notices: tuple[str, ...]
    if spec.costs is None:
        costs, notices = np.ones(graph.num_nodes), ()
        bounds = size_bounds(spec.budget, pins)
    else:
        costs, notices = node_costs(graph, spec.costs)
        bounds = cost_bounds(spec.budget, costs, pins, spec.objective)
    budget = Budget(costs, bounds.low, bounds.high)
    return Problem.of_cut(graph, spec.objective, budget, pins, (*notices, *bounds.notices))


def _program(program: "Program", spec: ProblemSpec) -> Problem:
    for option, reason in _FOR_GRAPHS.items():
        if getattr(spec, option) != ProblemSpec.model_fields[option].default:
            raise InvalidInputError(
                f"the option {option} is for graphs, and this is a program: {reason}",
                field=f"problem.{option}",
            )
    return pose_program(program, spec.pinned)
