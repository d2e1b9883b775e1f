"""A program written out in JSON, as a job's ``program`` key holds it."""

from collections.abc import Hashable
from dataclasses import replace
from itertools import islice
from numbers import Integral
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, WithJsonSchema, model_validator

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import count, show
from pbpce.programs.checks import MAX_COEFFICIENT
from pbpce.programs.draft import Domains, Draft, Listing
from pbpce.programs.options import Sense

if TYPE_CHECKING:
    from pbpce.programs.program import Program

_LABEL = {"anyOf": [{"type": "string"}, {"type": "integer"}]}
_MOST_KEYS = 20
_LABEL_RULE = "a label is an integer or a string of valid Unicode"
_NUMBER_RULE = f"a coefficient is a finite number within ±{MAX_COEFFICIENT:g}"


def is_label(value: Any) -> bool:
    if type(value) is str:
        return value.isascii() or not any("\ud800" <= char <= "\udfff" for char in value)
    return type(value) is int and value.bit_length() <= 1024


def portable(label: Hashable) -> int | str:
    """A label as JSON can carry it, which only strings and integers survive."""
    if isinstance(label, Integral) and not isinstance(label, bool):
        return int(label)
    if isinstance(label, str) and is_label(str(label)):
        return str(label)
    raise InvalidInputError(
        f"variable {show(label)} cannot be sent or stored, as a label is an integer or a string "
        "of valid Unicode; relabel the variables",
        field="program",
    )


def _is_number(value: Any) -> bool:
    return (type(value) is int or isinstance(value, float)) and abs(value) <= MAX_COEFFICIENT


def _check_variables(labels: list[Any]) -> list[Any]:
    seen: set[Hashable] = set()
    for index, label in enumerate(labels):
        if not is_label(label):
            raise ValueError(f"variable {index} is {show(label)}; {_LABEL_RULE}")
        if label in seen:
            raise ValueError(f"variable {show(label)} is listed twice; list each variable once")
        seen.add(label)
    return labels


def _terms_of(degree: int) -> tuple[AfterValidator, WithJsonSchema]:
    """Terms are checked by hand, which is fast on millions and reports the first fault alone."""
    shape = f"[{'variable, ' * degree}coefficient]"

    def check(terms: list[Any]) -> list[Any]:
        for index, term in enumerate(terms):
            if type(term) not in (list, tuple) or len(term) != degree + 1:
                raise ValueError(f"term {index} is {show(term)}; a term is {shape}")
            if not (is_label(term[0]) and is_label(term[-2])):
                raise ValueError(f"term {index} is {show(term)}; {_LABEL_RULE}")
            if not _is_number(term[-1]):
                raise ValueError(f"term {index} is {show(term)}; {_NUMBER_RULE}")
        return terms

    items = [*[_LABEL] * degree, {"type": "number"}]
    term = {"type": "array", "prefixItems": items, "minItems": len(items), "maxItems": len(items)}
    return AfterValidator(check), WithJsonSchema({"type": "array", "items": term})


def _check_fixed(terms: list[Any]) -> list[Any]:
    values: dict[Hashable, int] = {}
    for label, value in terms:
        if value not in (0, 1) or values.setdefault(label, value) != value:
            raise ValueError(f"variable {show(label)} must be fixed at either 0 or 1")
    return terms


_LINEAR_CHECK, _LINEAR_SCHEMA = _terms_of(1)
_PRODUCT_CHECK, _PRODUCT_SCHEMA = _terms_of(2)
_Linear = Annotated[list[Any], _LINEAR_CHECK, _LINEAR_SCHEMA]
_Products = Annotated[list[Any], _PRODUCT_CHECK, _PRODUCT_SCHEMA]
_Labels = Annotated[list[Annotated[Any, WithJsonSchema(_LABEL)]], AfterValidator(_check_variables)]
_Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]


class _Closed(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _first_keys(cls, data: Any) -> Any:
        """Enough to show an unknown key. Pydantic's complaint about each takes a kilobyte."""
        if isinstance(data, dict) and len(data) > _MOST_KEYS:
            return dict(islice(data.items(), _MOST_KEYS))
        return data


class InlineRow(_Closed):
    """A linear constraint: the sum of its terms lies between min and max."""

    name: str | None = Field(default=None, description="Left out, the first row is c1.")
    terms: _Linear = Field(default=[], description="Each is [variable, coefficient].")
    min: _Number | None = None
    max: _Number | None = None

    @model_validator(mode="after")
    def _check(self) -> "InlineRow":
        if self.min is None and self.max is None:
            row = "the row" if self.name is None else f"row {show(self.name)}"
            raise ValueError(f"{row} has no bound; give min, max or both")
        if self.name is not None and not is_label(self.name):
            raise ValueError(f"the name {show(self.name)} is not valid Unicode")
        return self


class InlineProgram(_Closed):
    """A quadratic objective on 0/1 variables, under linear constraints.

    Labels are strings or integers, and come back as they went in. Repeated terms add up.
    """

    sense: Sense = "min"
    variables: _Labels = Field(
        default=[],
        description="Sets the order of the variables. Others follow as terms name them.",
        examples=[["a", "b", "c"]],
    )
    constant: _Number = 0
    linear: _Linear = Field(
        default=[],
        description="Each is [variable, coefficient].",
        examples=[[["a", 3], ["b", 2], ["c", 1]]],
    )
    quadratic: _Products = Field(
        default=[],
        description="Each is [variable, variable, coefficient], and counts once.",
        examples=[[["a", "b", -2]]],
    )
    constraints: list[InlineRow] = Field(
        default=[],
        fail_fast=True,
        examples=[[{"name": "weight", "terms": [["a", 2], ["b", 3], ["c", 1]], "max": 4}]],
    )
    fixed: Annotated[_Linear, AfterValidator(_check_fixed)] = Field(
        default=[], description="Each is [variable, 0 or 1].", examples=[[["c", 0]]]
    )

    @classmethod
    def of(cls, program: "Program") -> Self:
        labels = np.array([portable(label) for label in program.labels], object)

        def terms(values: Any, *variables: Any) -> list[Any]:
            return list(zip(*(labels[each] for each in variables), values.tolist(), strict=True))

        rows = [
            row for row in program.rows(list(labels)) if (row["min"], row["max"]) != (None, None)
        ]
        weighted, fixed = np.flatnonzero(program.linear), np.flatnonzero(program.pins)
        return cls(
            sense=program.sense,
            variables=labels.tolist(),
            constant=program.constant,
            linear=terms(program.linear[weighted], weighted),
            quadratic=terms(program.products, *program.pairs.T),
            constraints=[InlineRow(**row) for row in rows],
            fixed=terms((1 - program.pins[fixed]) // 2, fixed),
        )

    def draft(self) -> Draft:
        listing = Listing()
        listing.declare(self.variables)
        listing.add_linear(self.linear)
        listing.add_products(self.quadratic)
        for row in self.constraints:
            listing.add_row(row.name, row.terms, row.min, row.max)
        listing.declare(label for label, _ in self.fixed)
        draft = listing.draft(self.sense, self.constant)
        if fixed := dict(self.fixed):
            ends = ([fixed.get(label, end) for label in draft.labels] for end in (0.0, 1.0))
            lower, upper = map(np.array, ends)
            draft = replace(draft, domains=Domains(lower, upper, np.ones(len(lower), bool)))
        if not self.variables or not (added := draft.labels[len(self.variables) :]):
            return draft
        notice = f"added {count(len(added), 'variable')} that only terms name"
        return replace(draft, notices=[f"{notice}, such as {show(added[0])}"])
