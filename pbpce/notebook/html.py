"""A table as HTML, in which everything stays text."""

from collections.abc import Iterable, Sequence
from html import escape

# Jupyter typesets whatever stands between dollar signs, unless it has one of these classes.
_OPEN = '<div class="tex2jax_ignore mathjax_ignore">'


def view(
    title: str, headings: Sequence[str], lines: Iterable[Sequence[str]], remarks: Iterable[str]
) -> str:
    """It sets no colours, so it suits a notebook's light and dark themes alike."""
    head = _line("th", headings)
    body = "".join(_line("td", line) for line in lines)
    below = "".join(f"<p><small>{escape(remark)}</small></p>" for remark in remarks)
    table = f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"
    return f"{_OPEN}<p><strong>{escape(title)}</strong></p>{table}{below}</div>"


def _line(tag: str, cells: Sequence[str]) -> str:
    inside = "".join(f'<{tag} style="text-align: left">{escape(cell)}</{tag}>' for cell in cells)
    return f"<tr>{inside}</tr>"
