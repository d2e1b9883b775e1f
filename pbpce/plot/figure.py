"""One figure of a whole run: the answer, its value beside the others, and the stages."""

from matplotlib.figure import Figure

from pbpce.graphs.graph import Graph
from pbpce.plot.comparison import draw_comparison
from pbpce.plot.partition import draw_partition
from pbpce.plot.program import draw_constraints, draw_variables
from pbpce.plot.stages import draw_fan, draw_trend, levels_of
from pbpce.plot.style import new_figure, plain_axes
from pbpce.plot.words import headline
from pbpce.result import Course, Result


def draw_run(result: Result, course: Course) -> Figure:
    subject = course.graph
    if isinstance(subject, Graph):
        upper, lower, value = "partition", "partition", "cut"
    else:
        upper, lower, value = "variables", "rows" if subject.row_names else "variables", "value"
    figure = new_figure(headline(result), size=(13, 9))
    panels = figure.subplot_mosaic(
        [
            [upper, "comparison", "comparison"],
            [lower, "comparison", "comparison"],
            ["fan", "alpha", "binarization"],
            ["fan", "loss", value],
        ],
        width_ratios=[2.6, 1, 1],
        height_ratios=[1.2, 1.2, 1, 1],
    )
    for axes in panels.values():
        plain_axes(axes)

    if isinstance(subject, Graph):
        draw_partition(panels["partition"], subject, result)
    else:
        draw_variables(panels["variables"], subject, result)
        if subject.row_names:
            draw_constraints(panels["rows"], subject, result)
    draw_comparison(panels["comparison"], result)

    levels = levels_of(result, course.stages)
    draw_fan(panels["fan"], result, levels)
    for measure in ("alpha", "binarization", "loss", value):
        draw_trend(panels[measure], measure, levels)
    return figure
