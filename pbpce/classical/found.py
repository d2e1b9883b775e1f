"""What a search gives back."""

from collections.abc import Iterable

from pbpce.problems.goals import Choice, Goal


def best_distinct(goal: Goal, choices: Iterable[Choice], keep: int) -> list[Choice]:
    """The best choice, and then the next best that are feasible and other answers."""
    ranked = sorted(choices, key=goal.rank)
    if keep == 1:
        return ranked[:1]
    distinct: dict[bytes, Choice] = {}
    for choice in [ranked[0], *filter(goal.feasible, ranked[1:])]:
        distinct.setdefault(goal.identity(choice), choice)
    return list(distinct.values())[:keep]
