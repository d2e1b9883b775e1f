"""The summary table as a picture."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from pbpce.plot.curves import Curve, Kind, Mark, Panel, draw_curves
from pbpce.reproduction.published import PUBLISHED, Published
from pbpce.reproduction.tables import SOURCES
from pbpce.studies.chart import PANELS
from pbpce.studies.summary import Mean

if TYPE_CHECKING:
    from pbpce.reproduction.experiment import Line


def draw_reproduction(lines: Sequence["Line"]) -> Figure:
    sizes = sorted({line.nodes for line in lines})

    def theirs(figure: Callable[[Published], float | None]) -> list[Curve]:
        return [Curve("the paper", "run", [Mark(n, figure(PUBLISHED[n])) for n in sizes])]

    def ours(figure: Callable[["Line"], Mean | None], kind: Kind = "run") -> list[Curve]:
        def marks(scale: str | None) -> list[Mark]:
            means = {line.nodes: figure(line) for line in lines if line.loss_scale == scale}
            found = ((nodes, means.get(nodes)) for nodes in sizes)
            return [Mark(n, m.mean, m.low, m.high) if m else Mark(n) for n, m in found]

        return [Curve(name, kind, marks(scale)) for scale, name in SOURCES.items()]

    met = "runs whose signs meet the budget"
    panels = {
        Panel("PB-PCE", met, share=True): ours(lambda line: line.run.success)
        + theirs(lambda paper: paper.success[0]),
        Panel("Plain PCE at the final α", met, share=True): ours(lambda line: line.control.success)
        + theirs(lambda paper: paper.success[1]),
        PANELS["gain"]: ours(lambda line: line.run.gain)
        + ours(lambda line: line.run.no_circuit_gain, "no circuit"),
        Panel("Stages", "of PB-PCE", amount=True): ours(lambda line: line.run.stages)
        + theirs(lambda paper: paper.stages),
    }
    title = "The paper's figures and ours, with 95% intervals"
    return draw_curves(panels, title=title, axis="nodes")
