"""Two results side by side."""

import os
from typing import TYPE_CHECKING, Any

from pbpce.notebook import extras
from pbpce.result import Result
from pbpce.studies.design import spell

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def compare(first: Result, second: Result, path: str | os.PathLike[str] | None = None) -> "Figure":
    """One Matplotlib figure of both runs, saved to ``path`` if there is one."""
    extras.require_matplotlib()
    from pbpce.plot.pair import draw_pair

    ours, theirs = _facts(first), _facts(second)
    differences = {
        name: [_spell(ours.get(name)), _spell(theirs.get(name))]
        for name in ours | theirs
        if ours.get(name) != theirs.get(name)
    }
    figure = draw_pair([(first, first.course()), (second, second.course())], differences)
    if path is not None:
        figure.savefig(path)
    return figure


def _facts(result: Result) -> dict[str, Any]:
    """What it used comes first, as settings that follow from others can be many."""
    used = result.usage.model_dump(include={"circuits", "qpu_seconds"})
    return {"backend": result.transpiled.backend, "stages": result.stages} | used | result.settings


def _spell(value: Any) -> str:
    return "–" if value is None else f"{value:,.4g}" if isinstance(value, float) else spell(value)
