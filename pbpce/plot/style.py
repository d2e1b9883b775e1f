"""The dashboard's light colours, and the look that all panels share."""

from io import BytesIO

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

INK, MUTED, FAINT, LINE, SHADE = "#171b26", "#5f687a", "#c2c8d2", "#e4e7ec", "#f0f1f5"
ACCENT, GOOD, BAD = "#5b45d6", "#0b7458", "#c4302b"
SELECTED, OTHER, CUT = "#1f6fd0", "#e8890c", "#2a3040"
PINK, TEAL = "#d6408f", "#19a7b8"
_MORE = (GOOD, PINK, "#8a5a2b", TEAL, "#8a9a1b")
PARTS = (SELECTED, OTHER, *_MORE, ACCENT)
CURVES = (ACCENT, OTHER, *_MORE, SELECTED)


class Picture(Figure):
    """A figure that a notebook shows although pyplot, which would arrange that, never saw it."""

    def _repr_png_(self) -> bytes:
        image = BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def new_figure(headline: str, *, size: tuple[float, float]) -> Figure:
    """It is none of pyplot's, so it needs no display and no closing."""
    layout = ConstrainedLayoutEngine(w_pad=0.16, h_pad=0.12)
    figure = Picture(figsize=size, dpi=120, layout=layout, facecolor="white")
    figure.suptitle(headline, x=0.04, ha="left", fontsize=14, color=INK, parse_math=False)
    return figure


def set_title(axes: Axes, title: str, remark: str = "", colour: str = INK) -> None:
    axes.set_title(title, loc="left", fontsize=10, fontweight="bold", color=colour)
    axes.set_title(remark, loc="right", fontsize=8, color=MUTED)


def set_xlabel(axes: Axes, label: str) -> None:
    axes.set_xlabel(label, fontsize=8, color=MUTED)


def plain_axes(axes: Axes) -> None:
    """No frame and no tick marks."""
    axes.spines[:].set_visible(False)
    axes.tick_params(which="both", length=0, labelsize=8, labelcolor=MUTED)
    axes.set_axisbelow(True)
