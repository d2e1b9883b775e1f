"""The pictures of the reproduction: a study's own, with the graph's size as one more setting."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from benchmarks.paper_runs import PUBLISHED, pooled
from pbpce import Study
from pbpce.plot.curves import Curve, Mark, draw_curves
from pbpce.studies.chart import PANELS, mark


def success(paired: Mapping[tuple[int, str], Study], path: Path) -> None:
    """Our success ratios with the paper's, and our gains beside them."""
    labels = {case: f"{case[0]}{'*' * (case[1] == 'large-scale')}" for case in PUBLISHED}

    def ours(measure: str, control: bool) -> Curve:
        points = {
            label: pooled(paired[case].rows, control=control) for case, label in labels.items()
        }
        return Curve("Here", control, [mark(*each, measure) for each in points.items()])

    def theirs(control: bool) -> Curve:
        marks = [Mark(label, PUBLISHED[case].success[control]) for case, label in labels.items()]
        return Curve("The paper", control, marks)

    panels = {
        PANELS["success"]: [
            ours("success", False),
            ours("success", True),
            *map(theirs, (False, True)),
        ],
        PANELS["gain"]: [ours("gain", False), ours("gain", True)],
    }
    title = "PB-PCE and its control, with 95% intervals"
    draw_curves(panels, title=title, axis="nodes (* large-scale rule)").savefig(path, dpi=100)


def against(
    setting: str, studies: Mapping[str, Study], measures: Sequence[str], path: Path
) -> None:
    """A curve for each study, over all its budgets and seeds."""

    def curve(name: str, measure: str) -> Curve:
        rows, values = studies[name].rows, studies[name].vary[setting]
        return Curve(name, False, [mark(v, pooled(rows, **{setting: v}), measure) for v in values])

    panels = {PANELS[measure]: [curve(name, measure) for name in studies] for measure in measures}
    title = "Plain PCE, with 95% intervals"
    draw_curves(panels, title=title, axis=setting).savefig(path, dpi=100)
