"""The base of everything that is stored or sent as JSON."""

from collections.abc import Iterable
from typing import Any

from pydantic import BaseModel, ConfigDict, model_validator

from pbpce.compatibility import upgrade

_MOST_ITEMS = 6


class Record(BaseModel):
    """Immutable data that survives a trip through JSON without loss."""

    model_config = ConfigDict(frozen=True)

    def __repr_args__(self) -> Iterable[tuple[str | None, Any]]:
        """A long list is shown as its length."""
        for name, value in super().__repr_args__():
            long = isinstance(value, list) and len(value) > _MOST_ITEMS
            yield name, _Bare(f"[{len(value):,} items]") if long else value


class _Bare(str):
    """Text whose repr has no quotes."""

    __repr__ = str.__str__


class Valued(Record):
    """A record of an answer. Those of release 0.1 have only a cut, which is their value."""

    @model_validator(mode="before")
    @classmethod
    def _values_from_cuts(cls, stored: Any) -> Any:
        return upgrade.values_from_cuts(stored, cls.__pydantic_fields__)
