"""Labels that JSON has no form for, such as the tuples of a grid's nodes.

An archive holds each as its text. Those made of numbers, strings and tuples are restored when it
is loaded, and any other object stays text.
"""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from math import isfinite
from typing import Any, Self, TypeVar

from pydantic import BaseModel

from pbpce.programs.subjects import Subject
from pbpce.result.provenance import plain_label

Model = TypeVar("Model", bound=BaseModel)

_LABELLED = {
    "selected",
    "unselected",
    "parts",
    "moved",
    "node",
    "assignment",
    "current",
    "costs",
    "values",
}
"""The fields of options and answers that hold labels."""


@dataclass(frozen=True)
class Relabelling:
    """A new label for some old ones. Each is known with its type, since 1.0 equals 1."""

    new: Mapping[tuple[type, Hashable], Hashable]

    @classmethod
    def to_plain(cls, labels: Iterable[Hashable]) -> Self:
        odd = (label for label in labels if type(label) not in (int, str))
        return cls({(type(label), label): plain_label(label) for label in odd})

    @classmethod
    def restoring(cls, originals: Mapping[str, Any]) -> Self:
        """The way back, from what ``originals`` gave."""
        return cls({(str, text): _hashable(value) for text, value in originals.items()})

    def originals(self) -> dict[str, Any]:
        """The old labels that can be restored, by their text."""
        pairs = ((text, label) for (_, label), text in self.new.items())
        return {text: label for text, label in pairs if isinstance(text, str) and _is_data(label)}

    def of_subject(self, subject: Subject) -> Subject:
        if not self.new:
            return subject
        return replace(subject, labels=tuple(map(self._within, subject.labels)))

    def of_model(self, model: Model) -> Model:
        """A result or a spec, with every label in it replaced."""
        if not self.new:
            return model
        return model.model_copy(update={name: self._field(name, value) for name, value in model})

    def _field(self, name: str, value: Any) -> Any:
        if isinstance(value, BaseModel):
            return self.of_model(value)
        if isinstance(value, list) and value and isinstance(value[0], BaseModel):
            return list(map(self.of_model, value))
        if name in ("costs", "values") and not isinstance(value, Mapping):
            return value  # as a list, it holds numbers in node order
        return self._within(value) if name in _LABELLED else value

    def _within(self, value: Any) -> Any:
        if isinstance(value, Mapping):
            return {self._within(label): item for label, item in value.items()}
        try:
            return self.new[type(value), value]
        except (KeyError, TypeError):
            return type(value)(map(self._within, value)) if type(value) in (list, tuple) else value


def _is_data(label: Any) -> bool:
    if type(label) is tuple:
        return all(map(_is_data, label))
    return type(label) in (int, str, bool) or (type(label) is float and isfinite(label))


def _hashable(value: Any) -> Hashable:
    if isinstance(value, list):
        return tuple(map(_hashable, value))
    return value if isinstance(value, Hashable) else str(value)
