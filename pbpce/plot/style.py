"""The dashboard's light colours, and the look that all panels share."""

from matplotlib.axes import Axes

INK, MUTED, FAINT, LINE = "#171b26", "#5f687a", "#c2c8d2", "#e4e7ec"
ACCENT, GOOD = "#5b45d6", "#0b7458"
SELECTED, OTHER, CUT = "#1f6fd0", "#e8890c", "#2a3040"


def set_title(axes: Axes, title: str) -> None:
    axes.set_title(title, loc="left", fontsize=10, fontweight="bold", color=INK)


def set_xlabel(axes: Axes, label: str) -> None:
    axes.set_xlabel(label, fontsize=8, color=MUTED)


def plain_axes(axes: Axes) -> None:
    """No frame and no tick marks."""
    axes.spines[:].set_visible(False)
    axes.tick_params(which="both", length=0, labelsize=8, labelcolor=MUTED)
    axes.set_axisbelow(True)


def number(value: float) -> str:
    """With enough digits to tell two cuts apart."""
    if 100 <= abs(value) < 1e15:
        return f"{value:,.2f}".rstrip("0").rstrip(".")
    return f"{value:.5g}"
