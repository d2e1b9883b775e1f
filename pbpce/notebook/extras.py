"""pandas and Matplotlib are optional, and what needs one says how to get it."""

from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from pbpce.errors import PbpceError

if TYPE_CHECKING:
    from pandas import DataFrame


def require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise PbpceError("plotting needs Matplotlib; pip install 'pbpce[plot]'")


def frame(table: Sequence[Mapping[str, Any]] | Mapping[str, Sequence[Any]]) -> "DataFrame":
    if find_spec("pandas") is None:
        raise PbpceError("a DataFrame needs pandas; pip install 'pbpce[notebook]'")
    from pandas import DataFrame

    return DataFrame(table)
