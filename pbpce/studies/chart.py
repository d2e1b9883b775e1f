"""Which of a study's means go into its picture, and where."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from pbpce.errors import InvalidInputError
from pbpce.plot.curves import Curve, Kind, Mark, Panel, draw_curves
from pbpce.studies.design import describe, place_of, short_name, spell
from pbpce.studies.summary import Point, Summary

PANELS = {
    "success": Panel("Success ratio", "the circuit's own signs are feasible", share=True),
    "binarization": Panel("Binarization", "variables with |tanh(α⟨Π⟩)| over 0.9", share=True),
    "gain": Panel(
        "Gain", "of feasible circuits, with no repair", rules=((0, "chance"), (1, "annealing"))
    ),
    "circuit_value": Panel("Circuit's value", "of feasible circuits, with no repair"),
    "cut": Panel("Cut", "of feasible answers, after any refinement"),
    "moved": Panel("Moves", "nodes that leave their current part", amount=True),
    "cost": Panel("Cost of a run", "US dollars; on a fake device, the real one's", amount=True),
    "circuits": Panel("Cost of a run", "circuits given to the Estimator", amount=True),
}
_WITHOUT_CIRCUIT = {name: f"no_circuit_{name}" for name in ("success", "gain")} | {
    "circuit_value": "no_circuit_value"
}


def draw_study(summary: Summary, x: str | None) -> Figure:
    """A curve against ``x`` for each combination of the other settings, and for its control."""
    x = _choose_axis(summary.settings, x)
    points = summary.points

    def place(point: Point) -> float | str:
        value = point.settings[x] if x else "all seeds"
        return value if type(value) in (int, float) else spell(value)

    lines: dict[tuple[str, bool], list[Point]] = {}
    for point in points:
        others = {name: value for name, value in point.settings.items() if name != x}
        lines.setdefault((describe(others), point.control), []).append(point)

    def curves(measure: str, kind: Kind = "run") -> list[Curve]:
        return [
            Curve(name, "control" if control else kind, [mark(place(p), p, measure) for p in line])
            for (name, control), line in lines.items()
            if kind == "run" or (not control and any(getattr(point, measure) for point in line))
        ]

    panels = {}
    for measure in _measures(points):
        without = _WITHOUT_CIRCUIT.get(measure)
        panel = _panel(measure, summary.overall[0])
        panels[panel] = curves(measure) + (curves(without, "no circuit") if without else [])
    runs = max(point.runs for point in points)
    title = f"Means of {runs} seeds, with 95% intervals" if runs > 1 else "One run a point"
    return draw_curves(panels, title=title, axis=short_name(x) if x else "")


def mark(place: float | str, point: Point, measure: str) -> Mark:
    mean = getattr(point, measure)
    return Mark(place, mean.mean, mean.low, mean.high) if mean else Mark(place)


def _measures(points: Sequence[Point]) -> list[str]:
    """A study that starts from today's assignment leads with what its moves buy."""

    def known(measure: str) -> bool:
        return any(getattr(point, measure) for point in points)

    quality = "gain" if known("gain") else "circuit_value"
    if known("moved"):
        return ["cut", "moved", "success", quality]
    is_priced = any(point.cost and point.cost.mean for point in points)
    return ["success", "binarization", quality, "cost" if is_priced else "circuits"]


def _panel(measure: str, overall: Point) -> Panel:
    if measure == "cut" and (today := overall.current_value):
        return PANELS[measure]._replace(rules=((today.mean, "today"),))
    return PANELS[measure]


def _choose_axis(varied: list[str], wanted: str | None) -> str | None:
    if wanted is None:
        return varied[0] if varied else None
    for name in varied:
        if place_of(name) == place_of(wanted):
            return name
    choices = f"use {' or '.join(varied)}" if varied else "leave it out"
    raise InvalidInputError(f"the study has no means against {wanted!r}; {choices}", field="x")
