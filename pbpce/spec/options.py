"""What all groups of options have in common."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, StrictInt, field_validator

Number = StrictInt | Annotated[float, Field(strict=True)]
Count = Annotated[int, Field(ge=1, strict=True)]


class Options(BaseModel):
    """A group of options: immutable, finite, and with no unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Section(Options):
    """Options that may come straight from a NumPy computation."""

    @field_validator("*", mode="before")
    @classmethod
    def _from_numpy(cls, value: Any) -> Any:
        return _plain(value, depth=2)


def _plain(value: Any, depth: int) -> Any:
    """NumPy's numbers and arrays as Python's own, which alone tell a count from a share."""
    if type(value).__module__ == "numpy" and hasattr(value, "tolist"):
        return value.tolist()
    if depth and type(value) in (list, tuple):
        return type(value)(_plain(item, depth - 1) for item in value)
    if depth and isinstance(value, Mapping):
        return {_plain(key, 0): _plain(item, depth - 1) for key, item in value.items()}
    return value
