"""Bounded integers as weighted sums of bits, and a program rewritten on those bits."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import csr_array
from scipy.special import comb

from pbpce.errors import InvalidInputError
from pbpce.numerics.arrays import Bools, Floats, Ints
from pbpce.programs.program import Program
from pbpce.programs.terms import OBJECTIVE, OFFSETS, SLOPES, Terms

AMPLE_BITS = 400
AMPLE_TERMS = 40_000
"""Bits beyond the fewest are spent only while the program stays within these two."""
MOST_BITS_EACH = 24
MOST_TERMS = 1_000_000
"""The most terms that writing the integers as bits may add."""


@dataclass(frozen=True, eq=False)
class BitCode:
    """Variable ``i`` is ``offsets[i]`` plus the ``weights`` of its bits that are 1.

    Every variable has a bit. That of a fixed variable weighs 0.
    """

    offsets: Ints
    owners: Ints
    """Each bit's variable, in rising order."""
    weights: Ints

    @classmethod
    def within(cls, lower: Ints, upper: Ints, bits: int = 0) -> Self:
        """Weights 1, 2, 4 and so on up to a cap, which is as low as ``bits`` each allow.

        With no bits to spare this is the binary code. With enough it is unary, where any step of
        1 is one flip. Either way the bits reach every value within the bounds, and no other.
        """
        spans, kinds = np.unique(upper - lower, return_inverse=True)
        weights = [_capped_weights(span, bits) for span in spans.tolist()]
        return cls._of(lower, [weights[kind] for kind in kinds.tolist()])

    @classmethod
    def around(cls, values: Ints, lower: Ints, upper: Ints, steps: Ints) -> Self:
        """Bits that move each variable up or down from ``values``, by those ``steps`` that fit.

        A 0/1 variable keeps its one bit, as its negated factors need.
        """
        binary = (lower == 0) & (upper == 1)
        offsets = np.where(binary, 0, values)
        rooms = zip((upper - offsets).tolist(), (offsets - lower).tolist(), strict=True)
        weights = [
            _fitted(steps, up) + [-step for step in _fitted(steps, down)] for up, down in rooms
        ]
        return cls._of(offsets, [each or [0] for each in weights])

    @classmethod
    def _of(cls, offsets: Ints, weights: list[list[int]]) -> Self:
        owners = np.repeat(np.arange(len(weights)), [len(each) for each in weights])
        return cls(offsets, owners, np.array([weight for each in weights for weight in each]))

    @cached_property
    def starts(self) -> Ints:
        """Each variable's first bit, and then the number of bits."""
        return np.searchsorted(self.owners, np.arange(len(self.offsets) + 1))

    @cached_property
    def summands(self) -> Floats:
        """How many terms each variable is a sum of: its bits, and any offset beside them."""
        shifted = (self.offsets != 0) & (self.weights[self.starts[:-1]] != 0)
        return np.asarray(np.diff(self.starts) + shifted, np.float64)

    def decode(self, bits: Bools) -> Ints:
        return np.asarray(self.offsets + np.add.reduceat(self.weights * bits, self.starts[:-1]))

    def encode(self, values: Ints) -> Bools:
        """The bits of these values, or of the nearest that the code has."""
        bits, left = np.zeros(len(self.weights), bool), (values - self.offsets).tolist()
        for bit in np.argsort(-np.abs(self.weights), kind="stable").tolist():
            variable, weight = self.owners[bit], int(self.weights[bit])
            if 0 < weight <= left[variable] or left[variable] <= weight < 0:
                bits[bit], left[variable] = True, left[variable] - weight
        return bits


def _capped_weights(span: int, bits: int) -> list[int]:
    """At most ``bits`` weights, or as few as will do, whose subsets sum to 0, 1, ..., ``span``."""
    bits, weights = max(min(bits, span), span.bit_length()), list[int]()
    for left in range(bits, 0, -1):
        reached = sum(weights)
        weights.append(min(reached + 1, -((reached - span) // left)))
    return sorted(weights) or [0]


def _fitted(steps: Ints, room: int) -> list[int]:
    """The steps, cut off where their sum reaches ``room``."""
    sizes = np.diff(np.minimum(steps.cumsum(), room), prepend=0)
    return [size for size in sizes.tolist() if size]


def ample_code(program: Program, lower: Ints, upper: Ints) -> BitCode:
    """The code with the lowest weights that keeps the program of a size that is quick to train.

    A heavy bit settles early in the continuation, and the light ones can only make up for so much.
    """
    terms, spans = all_terms(program), upper - lower
    fewest = np.maximum(np.ceil(np.log2(spans + 1.0)), 1)
    for bits in range(MOST_BITS_EACH, 0, -1):
        counts = np.maximum(np.minimum(spans, bits), fewest)
        if counts.sum() <= AMPLE_BITS and _counts(terms, counts).sum() <= AMPLE_TERMS:
            return BitCode.within(lower, upper, bits)
    return BitCode.within(lower, upper)


def terms_on_bits(program: Program, code: BitCode) -> float:
    """About how many terms ``on_bits`` would make."""
    return float(_counts(all_terms(program), code.summands).sum())


def _counts(terms: Terms, bits: Floats) -> Floats:
    """By term. A power of a sum of bits has a term for each multiset of them."""
    first = terms.run_starts()
    powers = np.diff(np.flatnonzero(np.append(first, True)))
    ones = replace(terms.with_factors(first), weights=np.ones(len(terms)))
    with np.errstate(over="ignore"):
        return ones.times(comb(bits[ones.variables] + powers - 1, powers)).weights


def on_bits(program: Program, code: BitCode) -> Program:
    """The program of 0/1 variables that has the same value and misses as their decoding."""
    size, count = len(code.weights), program.num_constraints
    _check_size(program, terms := all_terms(program), code)
    terms = _substituted(terms, code)
    terms = terms.expanded(terms.degrees <= np.where(terms.owners == OBJECTIVE, 2, 1)).merged()
    constants, linear = terms.take(terms.degrees == 0), terms.take(terms.degrees == 1)
    shifts = np.bincount(constants.owners + 1, constants.weights, count + 1)
    sums = csr_array((linear.weights, (linear.owners + 1, linear.variables)), (count + 1, size))
    is_pair = (terms.degrees == 2) & (terms.owners == OBJECTIVE)
    pairs = terms.take(is_pair)
    return Program(
        labels=tuple(range(size)),
        sense=program.sense,
        constant=program.constant + float(shifts[0]),
        linear=sums[:1].toarray()[0],
        pairs=pairs.variables.reshape(-1, 2),
        products=pairs.weights,
        matrix=sums[1:],
        low=program.low - shifts[1:],
        high=program.high - shifts[1:],
        row_names=program.row_names,
        pins=(code.weights == 0).astype(np.int64),
        higher=terms.take((terms.degrees > 1) & ~is_pair),
    )


def all_terms(program: Program) -> Terms:
    """The objective, but for its constant, and the constraints as one table."""
    used, higher = np.flatnonzero(program.linear), program.higher
    return Terms.joined(
        [
            Terms.of(program.linear[used], used),
            Terms.of(program.products, *program.pairs.T),
            higher.take(higher.owners == OBJECTIVE),
            program.constraint_terms(),
        ]
    )


def _substituted(terms: Terms, code: BitCode) -> Terms:
    """The terms on bits. Each round multiplies out one integer factor of every term.

    Meanwhile a factor that is still an integer has its variable numbered after all the bits.
    """
    size, counts = len(code.weights), np.diff(code.starts)
    is_bit = (counts == 1) & (code.offsets == 0) & (code.weights[code.starts[:-1]] == 1)
    numbers = np.where(is_bit, code.starts[:-1], size + np.arange(len(counts)))
    fixed = (code.weights[code.starts[:-1]] == 0)[terms.variables]
    terms = terms.times(np.where(fixed, _factors_at(terms, code.offsets), 1)).with_factors(~fixed)
    terms, finished = replace(terms, variables=numbers[terms.variables]), []
    binary = np.arange(size + len(counts)) < size
    while True:
        terms = terms.take(terms.weights != 0).simplified(binary)
        waiting = terms.degrees > 0
        waiting[waiting] = terms.variables[terms.starts[1:][waiting] - 1] >= size
        finished.append(terms.take(~waiting))
        if not waiting.any():
            return Terms.joined(finished)
        terms = terms.take(waiting).merged()
        lasts = terms.starts[1:] - 1
        integers = terms.variables[lasts] - size
        kept = np.ones(len(terms.variables), bool)
        kept[lasts] = False
        offsets = replace(terms.with_factors(kept), weights=terms.weights * code.offsets[integers])
        copied = np.repeat(np.arange(len(terms)), counts[integers])
        bits = (
            code.starts[integers[copied]] + np.arange(len(copied)) - np.searchsorted(copied, copied)
        )
        copies = terms.take(copied)
        copies.variables[copies.starts[1:] - 1] = bits
        terms = Terms.joined(
            [offsets, replace(copies, weights=copies.weights * code.weights[bits])]
        )


def _factors_at(terms: Terms, values: Ints) -> Floats:
    return np.asarray(OFFSETS[terms.forms] + SLOPES[terms.forms] * values[terms.variables])


def _check_size(program: Program, terms: Terms, code: BitCode) -> None:
    counts = _counts(terms, code.summands)
    if counts.sum() > len(terms) + MOST_TERMS:
        variables = terms.take(np.array([counts.argmax()])).variables
        widest = variables[code.summands[variables].argmax()]
        raise InvalidInputError(
            f"writing the integers as bits would add more than {MOST_TERMS:,} terms, the most in "
            f"one with {program.labels[widest]!r}; narrow the bounds, or lower the degree",
            field="program",
        )
