"""A program as a problem of 0/1 variables. One with integers wraps the problem on their bits."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from pbpce.errors import InvalidInputError
from pbpce.numerics.arrays import Bools, Floats, Ints
from pbpce.problems.constraints import Constraints
from pbpce.problems.form import polynomial
from pbpce.problems.integers import BitCode, ample_code, on_bits
from pbpce.problems.pins import find_labels, given_pins
from pbpce.problems.problem import SELECTED, Problem
from pbpce.problems.ranges import narrowed
from pbpce.problems.reach import check_reach
from pbpce.programs.program import Program
from pbpce.programs.terms import OBJECTIVE
from pbpce.result import Violation
from pbpce.spec import Pins


@dataclass(frozen=True, eq=False, kw_only=True)
class IntegerProblem(Problem):
    """The form, constraints and pins are on bits. Answers are judged on the decoded integers."""

    program: Program
    lower: Ints
    upper: Ints
    """Bounds that hold every feasible answer, with the user's pins among them."""
    code: BitCode

    @classmethod
    def of(cls, program: Program, lower: Ints, upper: Ints, code: BitCode) -> Self:
        bits = on_bits(program, code)
        problem = _binary_problem(bits, bits.pins)
        inherited = {field.name: getattr(problem, field.name) for field in fields(problem)}
        inherited |= {"subject": program, "labels": program.labels}
        return cls(**inherited, program=program, lower=lower, upper=upper, code=code)

    def with_code(self, code: BitCode) -> Self:
        return self.of(self.program, self.lower, self.upper, code)

    @cached_property
    def steps(self) -> Floats:
        return np.maximum(np.abs(self.code.weights), 1.0)

    def values_of(self, selected: Bools) -> Ints:
        return self.code.decode(selected)

    def selection_of(self, values: Ints) -> Bools:
        return self.code.encode(values)

    def identity(self, selected: Bools) -> bytes:
        return self.values_of(selected).tobytes()

    @cached_property
    def signatures(self) -> NDArray[np.uint64]:
        hashes = np.random.default_rng(0).integers(2**64, size=len(self.labels), dtype=np.uint64)
        return np.asarray(hashes[self.code.owners] * self.code.weights.astype(np.uint64))

    def value(self, selected: Bools) -> float:
        return self.program.value(self.values_of(selected))

    def cost(self, selected: Bools) -> float:
        return float(np.count_nonzero(self.values_of(selected)))

    def violations(self, selected: Bools) -> list[Violation]:
        return self._given.violations(self.values_of(selected))

    def feasible(self, selected: Bools) -> bool:
        return not self._given.missed(self.values_of(selected)).size

    def miss(self, selected: Bools) -> float:
        given = self._given
        return float((np.abs(given.excess(self.values_of(selected))) / given.units).sum())

    @cached_property
    def _given(self) -> Constraints:
        return _constraints(self.program)


def pose_program(program: Program, pinned: Pins) -> Problem:
    """Resolve the pins, and refuse a constraint that plainly cannot be met."""
    if not program.labels:
        raise InvalidInputError("the program has no variables", field="program")
    problem = _within(program, program.lower, program.upper, "program", "")
    lower, upper = _pinned_bounds(program, pinned)
    if np.array_equal([lower, upper], [program.lower, program.upper]):
        return problem
    return _within(program, lower, upper, "problem.pinned", "with these pins, ")


def _within(program: Program, lower: Ints, upper: Ints, field: str, preamble: str) -> Problem:
    if not program.integers:
        problem = _binary_problem(program, np.where(lower == upper, 1 - 2 * lower, 0))
        check_reach(problem.constraints, problem.pins, field, preamble)
        return problem
    lower, upper = narrowed(program, lower, upper)
    problem = IntegerProblem.of(program, lower, upper, ample_code(program, lower, upper))
    check_reach(problem.constraints, problem.pins, field, preamble, program.sums(lower))
    return problem


def _binary_problem(program: Program, pins: Ints) -> Problem:
    longer = program.higher.take(program.higher.owners == OBJECTIVE)
    form = polynomial(program.constant, program.linear, program.pairs, program.products, longer)
    return Problem(program, program.labels, program.sense, form, _constraints(program), pins)


def _constraints(program: Program) -> Constraints:
    products = program.higher.take(program.higher.owners != OBJECTIVE)
    return Constraints(program.matrix, program.low, program.high, program.row_names, products)


def _pinned_bounds(program: Program, pinned: Pins) -> tuple[Ints, Ints]:
    """The program's bounds, narrowed by the user's pins. A selected integer is not 0."""
    lower, upper, sides = program.lower.copy(), program.upper.copy(), given_pins(program, pinned)

    def narrow(place: int, least: int, most: int, wanted: str) -> None:
        label, low, high = program.labels[place], int(lower[place]), int(upper[place])
        if max(low, least) <= min(high, most):
            lower[place], upper[place] = max(low, least), min(high, most)
        elif (low, high) != (program.lower[place], program.upper[place]):
            raise _refusal(f"variable {label!r} has two pins that disagree; keep one")
        elif low == high:
            raise _refusal(
                f"the program fixes variable {label!r} at {low}, against its pin; unpin it"
            )
        else:
            raise _refusal(
                f"variable {label!r} is pinned to {wanted}, outside its bounds of {low} to {high}"
            )

    places = find_labels(program, list(pinned.values), "problem.pinned.values")
    for place, value in zip(places, pinned.values.values(), strict=True):
        narrow(place, value, value, str(value))
    for place in np.flatnonzero(sides).tolist():
        if sides[place] != SELECTED:
            narrow(place, 0, 0, "0")
        elif lower[place] >= 0:
            narrow(place, 1, int(upper[place]), "1")
        elif upper[place] <= 0:
            narrow(place, int(lower[place]), -1, "-1")
        else:
            raise _refusal(
                f"variable {program.labels[place]!r} can be positive or negative, so selecting it "
                "says too little; pin its value under 'values'"
            )
    return lower, upper


def _refusal(message: str) -> InvalidInputError:
    return InvalidInputError(message, field="problem.pinned")
