"""Numbers for nodes, such as costs, in the objects that programs hold them in.

The spec imports this, so it loads no NumPy.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pbpce.graphs.messages import show
from pbpce.graphs.rules.labels import plain


def by_label(values: Any) -> Any:
    """Values that come with labels as a dict, so that they are never matched by position.

    Those are a pandas Series, a DataFrame of one column, and pairs of a label and a number, as
    from ``graph.nodes(data="cost")``. Anything else is left a sequence.
    """
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        return values
    if hasattr(values, "columns") and hasattr(values, "squeeze"):
        if len(values.columns) != 1:
            raise ValueError("a DataFrame of several columns is no list of numbers; pick one")
        values = values.squeeze("columns")
    items = list(values.items() if hasattr(values, "items") else values)
    if not items or not all(isinstance(item, tuple) and len(item) == 2 for item in items):
        return list(map(plain, items))
    labelled: dict[Any, Any] = {}
    for label, value in items:
        if label in labelled:
            raise ValueError(f"node {show(plain(label))} is listed twice; list each node once")
        labelled[plain(label)] = plain(value)
    return labelled


def counts_rows(values: Mapping[Any, Any], labels: Sequence[Any]) -> bool:
    """Whether the keys are pandas' default index, 0 to n-1, and not the labels of the nodes."""
    counting = list(map(str, range(len(labels))))
    return list(map(str, values)) == counting and set(map(str, labels)) != set(counting)
