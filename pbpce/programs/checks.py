"""What a draft must be to become a program, whichever way it came in."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import count, show
from pbpce.limits import Limits
from pbpce.numerics.arrays import Bools, Floats
from pbpce.programs.bounds import LARGEST_BOUND, term_ranges, with_implied_bounds
from pbpce.programs.columns import labels_in, without_added_variables
from pbpce.programs.conditions import check_conditions, without_conditions
from pbpce.programs.draft import Domains, Draft
from pbpce.programs.terms import OBJECTIVE, Terms

MAX_COEFFICIENT = 1e150
"""Sums and squares of coefficients up to this size stay finite."""


def settled(draft: Draft, limits: Limits | None = None) -> Draft:
    """The same model on bounded integers alone, with plain constraints, or else a refusal."""
    if draft.sense not in ("min", "max"):
        raise InvalidInputError(
            f"the sense is {show(draft.sense)}; use 'min' or 'max'", field="sense"
        )
    if limits:
        limits.check(
            "max_nodes", int(draft.domains.integer.sum()), field="program", unit="variables"
        )
    _check_numbers(draft)
    terms = draft.terms.take(draft.terms.weights != 0)
    draft = replace(draft, terms=terms, domains=_rounded(draft.domains))
    _check_domains(draft, "no value lies within the bounds of")
    check_conditions(draft)
    draft = without_added_variables(draft)
    draft = _with_bounds(replace(draft, terms=draft.terms.simplified(draft.domains.is_binary)))
    _refuse_unsupported(draft)
    if not draft.labels:
        raise InvalidInputError("the program has no variables; give at least one", field="program")
    _check_powers(draft)
    return without_conditions(draft)


def distinct_names(names: Sequence[str | None]) -> tuple[tuple[str, ...], list[str]]:
    """A name of its own for each constraint, and a notice if any changed. The first one is c1."""
    given, taken, repeats = set(names), dict[str, None](), []
    for number, name in enumerate(names, 1):
        own = name or f"c{number}"
        while own in taken or (own != name and own in given):
            own = f"{own}#{number}"
        if name and own != name:
            repeats.append(own)
        taken[own] = None
    if not repeats:
        return tuple(taken), []
    renamed = count(len(repeats), "constraint")
    return tuple(taken), [f"renamed {renamed} whose name was taken, such as {show(repeats[0])}"]


def _rounded(domains: Domains) -> Domains:
    lower = np.where(domains.lower < -LARGEST_BOUND, -np.inf, np.ceil(domains.lower - 1e-9))
    upper = np.where(domains.upper > LARGEST_BOUND, np.inf, np.floor(domains.upper + 1e-9))
    integer = domains.integer
    return Domains(
        np.where(integer, lower, domains.lower), np.where(integer, upper, domains.upper), integer
    )


def _check_domains(draft: Draft, fault: str) -> None:
    lower, upper = draft.domains.lower, draft.domains.upper
    if (empty := ~(lower <= upper) | (lower == np.inf) | (upper == -np.inf)).any():
        raise InvalidInputError(f"{fault} {labels_in(draft, empty)}", field="program")


def _with_bounds(draft: Draft) -> Draft:
    if (bounded := with_implied_bounds(draft)) is draft:
        return draft
    _check_domains(bounded, "the constraints leave no value for")
    found = _unbounded(draft) & ~_unbounded(bounded)
    notice = f"took missing bounds from the constraints for {_listed(draft, found, 'integer')}"
    terms = bounded.terms.simplified(bounded.domains.is_binary)
    return replace(bounded, terms=terms).noting(notice)


def _unbounded(draft: Draft) -> Bools:
    return draft.domains.integer & np.isinf(draft.domains.upper - draft.domains.lower)


def _refuse_unsupported(draft: Draft) -> None:
    """One error lists every fault, so that they can be mended in one go."""
    faults, advice = list(draft.unsupported), []
    continuous, unbounded = ~draft.domains.integer, _unbounded(draft)
    if faults:
        advice.append("Only one objective, under hard polynomial constraints, can be solved.")
    if continuous.any():
        faults.insert(0, _listed(draft, continuous, "continuous"))
        advice.append(
            "Use a MIP solver, such as SCIP or HiGHS, for a model with continuous variables, "
            "or declare them as binary or integer if they are."
        )
    if unbounded.any():
        faults.append(_listed(draft, unbounded, "unbounded integer"))
        advice.append(
            "Give each integer a lower and an upper bound, since the constraints imply none."
        )
    if faults:
        listed = " and ".join(filter(None, [", ".join(faults[:-1]), faults[-1]]))
        raise InvalidInputError(f"the program has {listed}. {' '.join(advice)}", field="program")


def _listed(draft: Draft, which: Bools, kind: str) -> str:
    return f"{count(int(which.sum()), f'{kind} variable')} ({labels_in(draft, which)})"


def _check_numbers(draft: Draft) -> None:
    if (at := _unusable(draft.terms.weights)) is not None:
        raise _not_finite(_place(draft, draft.terms, at), draft.terms.weights[at])
    for bounds, open_end in (draft.ranges.low, -np.inf), (draft.ranges.high, np.inf):
        if (at := _unusable(np.where(bounds == open_end, 0, bounds))) is not None:
            raise _not_finite(f"a bound of {_constraint(draft, at)}", bounds[at])


def _check_powers(draft: Draft) -> None:
    """A term must stay as small as a coefficient, for all values of its integers."""
    domains = draft.domains
    if domains.is_binary.all():
        return
    if (huge := np.maximum(domains.lower, -domains.upper) > LARGEST_BOUND).any():
        raise InvalidInputError(
            f"the bounds of {labels_in(draft, huge)} are beyond ±{LARGEST_BOUND:g}; "
            "shift or scale the variable",
            field="program",
        )
    least, most = term_ranges(draft.terms, domains.lower, domains.upper)
    if (at := _unusable(np.maximum(-least, most))) is not None:
        raise InvalidInputError(
            f"the term with {_place(draft, draft.terms, at)} can pass ±{MAX_COEFFICIENT:g}; "
            "narrow its variables' bounds",
            field="program",
        )


def _place(draft: Draft, terms: Terms, term: int) -> str:
    variables = terms.variables[terms.starts[term] : terms.starts[term + 1]].tolist()
    labels = [show(draft.labels[variable]) for variable in variables[:4]]
    product = " × ".join(labels + ["…"] * (len(variables) > 4))
    if (owner := terms.owners[term]) == OBJECTIVE:
        return f"the coefficient of {product}" if product else "the objective's constant"
    what = f"the coefficient of {product}" if product else "the constant"
    return f"{what} in {_constraint(draft, owner)}"


def _constraint(draft: Draft, number: int) -> str:
    return f"constraint {show(draft.ranges.names[number] or f'c{number + 1}')}"


def _unusable(values: Floats) -> int | None:
    return next(iter(np.flatnonzero(~(np.abs(values) <= MAX_COEFFICIENT)).tolist()), None)


def _not_finite(what: str, value: float) -> InvalidInputError:
    return InvalidInputError(
        f"{what} is {value}; use a finite number within ±{MAX_COEFFICIENT:g}", field="program"
    )
