"""What each form of budget means, as bounds on the selected side's size or cost."""

from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.numerics.arrays import Floats, Ints
from pbpce.problems.constraints import ROUNDING
from pbpce.problems.problem import SELECTED, UNSELECTED
from pbpce.problems.subset_sums import closest_selection, extreme_costs, tighten
from pbpce.spec import Amount, BudgetRange, Objective

Asked = Amount | BudgetRange | tuple[Amount, Amount] | None

_SHARE_SLACK = 0.005
"""The part of the total cost by which a side may miss a share that it could have met."""


class Bounds(NamedTuple):
    low: float
    high: float
    notices: tuple[str, ...] = ()


def size_bounds(budget: Asked, pins: Ints) -> Bounds:
    """The least and most nodes on the selected side."""
    nodes = len(pins)
    if isinstance(budget, str | int | float):
        low = high = _exact_size(budget, nodes)
    else:
        least, most = _ends(budget)
        low = 0 if least is None else ceil(_size(least, nodes))
        high = nodes if most is None else floor(_size(most, nodes))
        if low > high or high < 1 or low >= nodes:
            raise _refusal(
                f"the budget {_spell(budget)} holds no size from 1 to {nodes - 1:,}, "
                f"which a graph of {nodes:,} nodes needs; give a range from smaller to larger "
                "that does"
            )
    return _within_reach(budget, low, high, np.ones(nodes), pins)


def cost_bounds(budget: Asked, costs: Floats, pins: Ints, objective: Objective) -> Bounds:
    """The least and most that the selected side may cost."""
    total = float(costs.sum())
    if isinstance(budget, str):
        return _near_share(budget, costs, pins)
    is_cap = isinstance(budget, int | float)
    least, most = (None, budget) if isinstance(budget, int | float) else _ends(budget)
    low = 0 if least is None else _cost(least, total)
    high = max(total, low) if most is None else _cost(most, total)
    if low > high:
        raise _refusal(f"the budget {_spell(budget)} runs backwards; put the smaller end first")
    if is_cap and 0 < high < min(1, costs.min()):
        raise _refusal(
            f"with costs, the budget {budget} is the most that the side may cost, and no node is "
            f"that cheap; for a share of the total cost, write '{100 * high:g}%'"
        )
    bounds = _within_reach(budget, low, high, costs, pins)
    if is_cap and objective == "mincut":
        notice = (
            f"The budget {budget} only caps the selected side's cost, so the lightest cut may "
            "select very few nodes. A range is usually wanted, to bound the cost from below too."
        )
        return bounds._replace(notices=(notice,))
    return bounds


def _exact_size(amount: Amount, nodes: int) -> int:
    size = _size(amount, nodes)
    if not _is_share(amount) and size.denominator != 1:
        raise _refusal(
            f"the budget {amount} is neither a whole number of nodes nor a share between 0 and 1"
        )
    nearest = ceil(size - Fraction(1, 2))  # A tie goes down, so that "50%" is "half".
    if not 1 <= nearest < nodes:
        meaning = f" ({nearest:,} nodes)" if _is_share(amount) else ""
        raise _refusal(
            f"the budget {amount}{meaning} leaves a side empty; "
            f"with {nodes:,} nodes it must be from 1 to {nodes - 1:,}"
        )
    return nearest


def _near_share(share: str, costs: Floats, pins: Ints) -> Bounds:
    """A narrow window around the share, with a selection that is known to lie in it."""
    total = float(costs.sum())
    target = _cost(share, total)
    if not 0 < target < total:
        raise _refusal(f"the budget {share} leaves a side empty; give a share between 0% and 100%")
    # To insist on the very nearest sum would leave a subset-sum puzzle and no choice of cut.
    slack = min(float(np.median(costs)) / 2, _SHARE_SLACK * total)
    if pins.any():
        _check_pins(share, target - slack, target + slack, costs, pins)
    nearest = float(costs[closest_selection(costs, pins, target)].sum())
    slack = max(slack, abs(nearest - target))
    low, high, _ = _within_reach(share, target - slack, target + slack, costs, pins)
    window = f"of {low:.10g}" if low == high else f"from {low:.10g} to {high:.10g}"
    notice = f"The budget {share} is read as a cost {window}, out of {total:.10g} in all."
    return Bounds(low, high, (notice,))


def _within_reach(budget: Asked, low: float, high: float, costs: Floats, pins: Ints) -> Bounds:
    _check_pins(budget, low, high, costs, pins)
    if (tight := tighten(costs, pins, low, high)) is not None:
        return Bounds(*tight)
    least, most = extreme_costs(costs, pins)
    raise _refusal(
        f"no selection meets the budget {_spell(budget)}: the cheapest costs {least:.10g}, the "
        f"dearest {most:.10g}, and no sum of costs falls within it; widen the budget"
    )


def _check_pins(budget: Asked, low: float, high: float, costs: Floats, pins: Ints) -> None:
    tolerance = ROUNDING * costs.sum()
    taken, available = costs[pins == SELECTED].sum(), costs[pins != UNSELECTED].sum()
    if taken > high + tolerance:
        raise InvalidInputError(
            f"the nodes pinned as selected come to {taken:.10g}, which is over the budget "
            f"{_spell(budget)}; unpin some or raise the budget",
            field="problem.pinned.selected",
        )
    if UNSELECTED in pins and available < low - tolerance:
        raise InvalidInputError(
            f"the nodes pinned as unselected leave only {available:.10g} to select, which is "
            f"under the budget {_spell(budget)}; unpin some or lower the budget",
            field="problem.pinned.unselected",
        )


def _ends(
    budget: BudgetRange | tuple[Amount, Amount] | None,
) -> tuple[Amount | None, Amount | None]:
    if isinstance(budget, BudgetRange):
        return budget.min, budget.max
    return budget or (None, None)


def _is_share(amount: Amount) -> bool:
    """Where the budget counts nodes, a float up to 1 is a share too."""
    return isinstance(amount, str) or (isinstance(amount, float) and 0 < amount <= 1)


def _size(amount: Amount, nodes: int) -> Fraction:
    if amount == "half":
        return Fraction(nodes // 2)
    return _value(amount) * (nodes if _is_share(amount) else 1)


def _cost(amount: Amount, total: float) -> float:
    return float(_value(amount)) * (total if isinstance(amount, str) else 1)


def _value(amount: Amount) -> Fraction:
    """The amount as the decimal that was written, so that 0.3 of 10 nodes is exactly 3."""
    if amount == "half":
        return Fraction(1, 2)
    number = float(amount[:-1]) if isinstance(amount, str) else amount
    if number < 0:
        raise _refusal(f"the budget {amount} is negative; it is a size, a cost or a share")
    if number > 1e200:
        raise _refusal("the budget is larger than any graph's total; give a smaller one")
    return Fraction(str(number)) / (100 if isinstance(amount, str) else 1)


def _spell(budget: Asked) -> str:
    if isinstance(budget, str | int | float):
        return str(budget)
    least, most = _ends(budget)
    if least is None:
        return f"of at most {most}"
    return f"of at least {least}" if most is None else f"from {least} to {most}"


def _refusal(reason: str) -> InvalidInputError:
    return InvalidInputError(reason, field="problem.budget")
