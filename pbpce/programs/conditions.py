"""Rewrites constraints that apply only while a 0/1 variable has a given value as plain ones."""

import math
from dataclasses import replace

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import count, show
from pbpce.programs.bounds import constraint_ranges
from pbpce.programs.draft import Condition, Draft, Ranges
from pbpce.programs.terms import NEGATED, OBJECTIVE, PLAIN, Terms

_MOST_DECIMALS = 6
_MOST_SQUARED = 1_000_000
"""Products that all the equivalences with an equality may add."""


def check_conditions(draft: Draft) -> None:
    binary = draft.domains.is_binary
    for condition in filter(None, draft.ranges.conditions):
        if not binary[condition.variable]:
            label = show(draft.labels[condition.variable])
            raise InvalidInputError(
                f"the indicator {label} is not a binary variable", field="program"
            )


def without_conditions(draft: Draft) -> Draft:
    """Loosen each side of such a constraint just enough, wherever its condition is not met."""
    plain = draft.ranges.unconditional
    if plain.all():
        return draft
    conditional = _with_converses(draft.with_constraints(~plain))
    parts = [draft.with_constraints(plain), _loosened(conditional, 1), _loosened(conditional, -1)]
    notice = f"wrote {count(int((~plain).sum()), 'indicator constraint')} as plain constraints"
    return _stacked(parts).noting(notice)


def _loosened(draft: Draft, sign: int) -> Draft:
    """The upper sides of the constraints for the sign +1, and the lower sides for −1."""
    draft = draft.with_constraints(np.isfinite(draft.ranges.high if sign > 0 else draft.ranges.low))
    ranges, (least, most) = draft.ranges, constraint_ranges(draft)
    side, unlimited = ranges.high if sign > 0 else ranges.low, np.full(len(most), -sign * np.inf)
    excess = sign * np.maximum(most - side if sign > 0 else side - least, 0)
    variables, values, _ = np.array(ranges.conditions, np.int64).reshape(-1, 3).T
    switches = Terms.of(-excess, variables, owners=np.arange(len(side)))
    terms = Terms.joined([draft.terms, replace(switches, forms=np.where(values, NEGATED, PLAIN))])
    low, high = (unlimited, side) if sign > 0 else (side, unlimited)
    return replace(draft, terms=terms, ranges=Ranges(low, high, ranges.names, [None] * len(side)))


def _with_converses(draft: Draft) -> Draft:
    """For each equivalence, add the constraint that holds while its condition is not met."""
    ranges, parts, squared = draft.ranges, [draft], 0
    terms = draft.terms.take(np.argsort(draft.terms.owners, kind="stable"))
    starts = np.searchsorted(terms.owners, np.arange(len(ranges.low) + 1))
    for number, condition in enumerate(ranges.conditions):
        if not (condition and condition.both_ways):
            continue
        own, name = _slice(terms, starts[number], starts[number + 1]), ranges.names[number]
        constant, own = own.weights[own.degrees == 0].sum(), own.take(own.degrees > 0)
        low, high = ranges.low[number] - constant, ranges.high[number] - constant
        squared += len(own) ** 2 * math.isfinite(high - low)
        if (scale := _scale(own)) is None or squared > _MOST_SQUARED:
            raise InvalidInputError(
                f"the equivalence '<->' of {show(name or draft.labels[condition.variable])} "
                "cannot be negated exactly; give it short linear terms with whole coefficients, "
                "or write it as two indicator constraints",
                field="program",
            )
        whole = replace(own, weights=np.round(own.weights * scale))
        converse, low, high = _negated(
            whole, np.ceil(low * scale - 1e-9), np.floor(high * scale + 1e-9)
        )
        opposite = Condition(condition.variable, not condition.value)
        one = Ranges(np.array([low]), np.array([high]), [name and f"{name}_converse"], [opposite])
        parts.append(replace(draft, terms=converse.simplified(draft.domains.is_binary), ranges=one))
    return _stacked(parts)


def _slice(terms: Terms, start: int, stop: int) -> Terms:
    """As ``take``, in a time that depends on the slice alone. The terms' owner becomes 0."""
    starts = terms.starts[start : stop + 1]
    factors, weights = slice(starts[0], starts[-1]), terms.weights[start:stop]
    owners = np.zeros(len(weights), np.int64)
    return Terms(
        starts - starts[0], terms.variables[factors], terms.forms[factors], weights, owners
    )


def _scale(terms: Terms) -> float | None:
    """The power of ten that makes linear terms' coefficients whole, and so their sum too."""
    if (terms.degrees != 1).any():
        return None
    for scale in 10.0 ** np.arange(_MOST_DECIMALS + 1):
        if np.allclose(terms.weights * scale, np.round(terms.weights * scale), rtol=1e-12, atol=0):
            return float(scale)
    return None


def _negated(terms: Terms, low: float, high: float) -> tuple[Terms, float, float]:
    """A constraint that holds exactly where the whole sum s is outside ``low`` to ``high``."""
    if math.isinf(low):
        return terms, high + 1, math.inf
    if math.isinf(high):
        return terms, -math.inf, low - 1
    if low > high:
        return Terms.none(), -math.inf, math.inf
    # (s − low)(s − high) ≥ 1
    one, other = np.indices((len(terms),) * 2).reshape(2, -1)
    weights, variables = terms.weights, terms.variables
    square = Terms.of(weights[one] * weights[other], variables[one], variables[other], owners=0)
    linear = replace(terms, weights=-(low + high) * weights)
    return Terms.joined([square, linear]), 1 - low * high, math.inf


def _stacked(drafts: list[Draft]) -> Draft:
    """The first draft, followed by the constraints of the others."""
    parts, offset = [drafts[0].terms], len(drafts[0].ranges.low)
    for draft in drafts[1:]:
        terms = draft.terms.take(draft.terms.owners != OBJECTIVE)
        parts.append(replace(terms, owners=terms.owners + offset))
        offset += len(draft.ranges.low)
    ranges = Ranges(
        np.concatenate([draft.ranges.low for draft in drafts]),
        np.concatenate([draft.ranges.high for draft in drafts]),
        [name for draft in drafts for name in draft.ranges.names],
        [condition for draft in drafts for condition in draft.ranges.conditions],
    )
    return replace(drafts[0], terms=Terms.joined(parts), ranges=ranges)
