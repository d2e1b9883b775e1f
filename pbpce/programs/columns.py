"""Takes out the continuous variables that tools add to a model that has none of its own.

A constant is written as a variable fixed at 1, a range as an equality with a slack variable, and a
quadratic objective as a free variable that one constraint defines. Each is taken out exactly.
"""

from dataclasses import replace

import numpy as np

from pbpce.graphs.messages import show_some
from pbpce.numerics.arrays import Bools, Floats, Ints
from pbpce.programs.draft import Domains, Draft
from pbpce.programs.terms import OBJECTIVE, Terms


def without_added_variables(draft: Draft) -> Draft:
    if draft.domains.integer.all():
        return draft
    draft = _without_constants(_fixed_by_equalities(draft))
    return _without_objective_variable(_without_slacks(draft))


def labels_in(draft: Draft, which: Bools) -> str:
    return show_some(draft.labels[variable] for variable in np.flatnonzero(which).tolist())


def _fixed_by_equalities(draft: Draft) -> Draft:
    """Turn an equality on one continuous variable into its bounds: Pyomo's constant in MPS."""
    terms, ranges, domains = draft.terms, draft.ranges, draft.domains
    lone = np.bincount(terms.owners + 1, minlength=len(ranges.low) + 1)[1:] == 1
    lone &= (ranges.low == ranges.high) & ranges.unconditional
    terms = terms.take(np.append(lone, False)[terms.owners] & (terms.degrees == 1))
    terms = terms.take(~domains.integer[terms.variables])
    values = ranges.low[terms.owners] / terms.weights
    lower, upper, kept = domains.lower.copy(), domains.upper.copy(), np.ones(len(lone), bool)
    for variable, value, owner in zip(terms.variables, values, terms.owners, strict=True):
        if lower[variable] <= value <= upper[variable]:
            lower[variable] = upper[variable] = value
            kept[owner] = False
    if kept.all():
        return draft
    return replace(draft.with_constraints(kept), domains=Domains(lower, upper, domains.integer))


def _without_constants(draft: Draft) -> Draft:
    domains = draft.domains
    constant = ~domains.integer & (domains.lower == domains.upper)
    notice = f"read the fixed {_described(draft, constant)} as constant"
    return _without(draft, constant, domains.lower).noting(notice) if constant.any() else draft


def _without_slacks(draft: Draft) -> Draft:
    terms, ranges, domains = draft.terms, draft.ranges, draft.domains
    entries = _linear_entries(terms, ~domains.integer & (_uses(draft) == 1))
    entries = entries.take(np.append(ranges.low == ranges.high, False)[entries.owners])
    if not len(entries):
        return draft
    slack = np.zeros(len(draft.labels), bool)
    slack[entries.variables] = True
    ends = entries.weights * np.array([domains.lower, domains.upper])[:, entries.variables]
    low, high = ranges.low.copy(), ranges.high.copy()
    np.subtract.at(low, entries.owners, ends.max(axis=0))
    np.subtract.at(high, entries.owners, ends.min(axis=0))
    notice = f"read the continuous {_described(draft, slack)} as the range of a constraint"
    ranged = replace(draft, ranges=replace(ranges, low=low, high=high))
    return _without(ranged, slack, np.zeros(len(slack))).noting(notice)


def _without_objective_variable(draft: Draft) -> Draft:
    """SCIP and GAMS write "minimize f" as "minimize z, where f − z ≤ 0"."""
    terms, ranges, domains = draft.terms, draft.ranges, draft.domains
    free = ~domains.integer & np.isinf(domains.lower) & np.isinf(domains.upper)
    if free.sum() != 1 or _uses(draft)[free] != 2:
        return draft
    entries = _linear_entries(terms, free).merged()
    if len(entries) != 2 or entries.owners[0] != OBJECTIVE:
        return draft
    (cost, factor), owner = entries.weights, entries.owners[1]
    own = terms.take(terms.owners == owner)
    is_whole_objective = (terms.owners[terms.degrees > 0] == OBJECTIVE).sum() == 1
    # The objective pushes the variable until the constraint holds with equality, on this side.
    pushed_up = (cost * factor > 0) == (draft.sense == "max")
    side = (ranges.high if pushed_up else ranges.low)[owner]
    if np.isinf(side) or ranges.conditions[owner]:
        return draft
    if not (is_whole_objective or (own.degrees > 1).any()):
        return draft
    scale = cost / factor
    moved = replace(own, weights=-scale * own.weights, owners=np.full(len(own), OBJECTIVE))
    notice = f"put the definition of the continuous {_described(draft, free)} into the objective"
    draft = replace(draft, terms=Terms.joined([terms, moved, Terms.of([scale * side])]))
    draft = draft.with_constraints(np.arange(len(ranges.low)) != owner)
    return _without(draft, free, np.zeros(len(free))).noting(notice)


def _uses(draft: Draft) -> Ints:
    return np.bincount(draft.terms.variables, minlength=len(draft.labels))


def _linear_entries(terms: Terms, variables: Bools) -> Terms:
    linear = terms.degrees == 1
    linear[linear] = variables[terms.variables[terms.starts[:-1][linear]]]
    return terms.take(linear)


def _without(draft: Draft, gone: Bools, values: Floats) -> Draft:
    """With these variables replaced by their values."""
    terms, domains, kept = draft.terms, draft.domains, ~gone
    factors, positions = gone[terms.variables], np.cumsum(kept) - 1
    terms = terms.times(np.where(factors, values[terms.variables], 1)).with_factors(~factors)
    conditions = [
        each and each._replace(variable=int(positions[each.variable]))
        for each in draft.ranges.conditions
    ]
    return replace(
        draft,
        labels=[label for label, keep in zip(draft.labels, kept, strict=True) if keep],
        terms=replace(terms, variables=positions[terms.variables]).take(terms.weights != 0),
        ranges=replace(draft.ranges, conditions=conditions),
        domains=Domains(domains.lower[kept], domains.upper[kept], domains.integer[kept]),
    )


def _described(draft: Draft, which: Bools) -> str:
    return f"column{'s' * (int(which.sum()) > 1)} {labels_in(draft, which)}"
