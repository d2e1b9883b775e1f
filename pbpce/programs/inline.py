"""A program written out in JSON, as a job's ``program`` key holds it."""

from collections.abc import Hashable, Iterable
from itertools import islice
from numbers import Integral
from operator import not_
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import count, show
from pbpce.programs.checks import MAX_COEFFICIENT
from pbpce.programs.draft import Draft, Listing
from pbpce.programs.options import Sense
from pbpce.programs.terms import FORM_KEYS, OBJECTIVE, PLAIN

if TYPE_CHECKING:
    from pbpce.programs.program import Program

_LABEL = {"anyOf": [{"type": "string"}, {"type": "integer"}]}
_FORMS: dict[str | None, int] = {key: form for form, key in FORM_KEYS.items()}
_LISTS = (list, tuple)
_MOST_KEYS = 20
_PRODUCT_RULE = "a product is [[variable, variable, ...], coefficient]"
_FACTOR_RULE = 'a factor is a label, {"not": label} or {"spin": label}'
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
            if type(term) not in _LISTS or len(term) != degree + 1:
                raise ValueError(f"term {index} is {show(term)}; a term is {shape}")
            if not (is_label(term[0]) and is_label(term[-2])):
                raise ValueError(f"term {index} is {show(term)}; {_LABEL_RULE}")
            if not _is_number(term[-1]):
                raise ValueError(f"term {index} is {show(term)}; {_NUMBER_RULE}")
        return terms

    return AfterValidator(check), _tuples_of(*[_LABEL] * degree, {"type": "number"})


def _is_factor(factor: Any) -> bool:
    if type(factor) is dict and len(factor) == 1:
        return all(key in _FORMS and is_label(label) for key, label in factor.items())
    return is_label(factor)


def _check_products(terms: list[Any]) -> list[Any]:
    for index, term in enumerate(terms):
        if type(term) not in _LISTS or len(term) != 2 or type(term[0]) not in _LISTS:
            raise ValueError(f"term {index} is {show(term)}; {_PRODUCT_RULE}")
        if not all(map(_is_factor, term[0])):
            raise ValueError(f"term {index} is {show(term)}; {_FACTOR_RULE}")
        if not _is_number(term[1]):
            raise ValueError(f"term {index} is {show(term)}; {_NUMBER_RULE}")
    return terms


def _check_integers(integers: list[Any]) -> list[Any]:
    for index, entry in enumerate(integers):
        if type(entry) not in _LISTS or len(entry) != 3:
            raise ValueError(f"integer {index} is {show(entry)}; write [variable, lower, upper]")
        if not all(bound is None or (_is_number(bound) and bound % 1 == 0) for bound in entry[1:]):
            raise ValueError(f"integer {index} is {show(entry)}; a bound is a whole number or null")
    _check_variables([label for label, _, _ in integers])
    return integers


def _check_fixed(terms: list[Any], info: ValidationInfo) -> list[Any]:
    bounds = {label: ends for label, *ends in info.data.get("integers", ())}
    values: dict[Hashable, int] = {}
    for label, value in terms:
        lower, upper = _ends(*bounds.get(label, (0, 1)))
        if value % 1 or not lower <= value <= upper or values.setdefault(label, value) != value:
            allowed = "one whole value within its bounds" if label in bounds else "either 0 or 1"
            raise ValueError(f"variable {show(label)} must be fixed at {allowed}")
    return terms


def _ends(lower: float | None, upper: float | None) -> tuple[float, float]:
    return -np.inf if lower is None else lower, np.inf if upper is None else upper


def _tuples_of(*items: dict[str, Any]) -> WithJsonSchema:
    entry = {
        "type": "array",
        "prefixItems": [*items],
        "minItems": len(items),
        "maxItems": len(items),
    }
    return WithJsonSchema({"type": "array", "items": entry})


_LINEAR_CHECK, _LINEAR_SCHEMA = _terms_of(1)
_PAIR_CHECK, _PAIR_SCHEMA = _terms_of(2)
_FORMED = {"type": "object", "properties": dict.fromkeys(_FORMS, _LABEL), "maxProperties": 1}
_PRODUCT_SCHEMA = _tuples_of(
    {"type": "array", "items": {"anyOf": [*_LABEL["anyOf"], _FORMED]}}, {"type": "number"}
)
_INTEGER_SCHEMA = _tuples_of(_LABEL, *[{"anyOf": [{"type": "integer"}, {"type": "null"}]}] * 2)
_Linear = Annotated[list[Any], _LINEAR_CHECK, _LINEAR_SCHEMA]
_Pairs = Annotated[list[Any], _PAIR_CHECK, _PAIR_SCHEMA]
_Products = Annotated[list[Any], AfterValidator(_check_products), _PRODUCT_SCHEMA]
_Integers = Annotated[list[Any], AfterValidator(_check_integers), _INTEGER_SCHEMA]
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
    """A constraint: the sum of its terms and products lies between min and max."""

    name: str | None = Field(default=None, description="Left out, the first constraint is c1.")
    terms: _Linear = Field(default=[], description="Each is [variable, coefficient].")
    products: _Products = Field(default=[], description="As in the objective.", exclude_if=not_)
    min: _Number | None = None
    max: _Number | None = None

    @model_validator(mode="after")
    def _check(self) -> "InlineRow":
        if self.min is None and self.max is None:
            which = "the constraint" if self.name is None else f"constraint {show(self.name)}"
            raise ValueError(f"{which} has no bound; give min, max or both")
        if self.name is not None and not is_label(self.name):
            raise ValueError(f"the name {show(self.name)} is not valid Unicode")
        return self


class InlineProgram(_Closed):
    """A polynomial objective on 0/1 variables and bounded integers, under constraints.

    Labels are strings or integers, and come back as they went in. Repeated terms add up.
    """

    sense: Sense = "min"
    variables: _Labels = Field(
        default=[],
        description="Sets the order of the variables. Others follow as terms name them.",
        examples=[["a", "b", "c"]],
    )
    integers: _Integers = Field(
        default=[],
        description="Each is [variable, lower, upper]. A null bound is worked out from the "
        "constraints. Every other variable is 0 or 1.",
        exclude_if=not_,
    )
    constant: _Number = 0
    linear: _Linear = Field(
        default=[],
        description="Each is [variable, coefficient].",
        examples=[[["a", 3], ["b", 2], ["c", 1]]],
    )
    quadratic: _Pairs = Field(
        default=[],
        description="Each is [variable, variable, coefficient], and counts once.",
        examples=[[["a", "b", -2]]],
    )
    products: _Products = Field(
        default=[],
        description="Each is [[variable, ...], coefficient], of any degree. The factor "
        '{"not": variable} is 1 - x, and {"spin": variable} is 1 - 2x.',
        exclude_if=not_,
    )
    constraints: list[InlineRow] = Field(
        default=[],
        fail_fast=True,
        examples=[[{"name": "weight", "terms": [["a", 2], ["b", 3], ["c", 1]], "max": 4}]],
    )
    fixed: Annotated[_Linear, AfterValidator(_check_fixed)] = Field(
        default=[], description="Each is [variable, value].", examples=[[["c", 0]]]
    )

    @classmethod
    def of(cls, program: "Program") -> Self:
        labels = np.array([portable(label) for label in program.labels], object)

        def terms(values: Any, *variables: Any) -> list[Any]:
            return list(zip(*(labels[each] for each in variables), values.tolist(), strict=True))

        constraints = [
            each
            for each in program.rows(list(labels))
            if (each["min"], each["max"]) != (None, None)
        ]
        weighted, fixed = np.flatnonzero(program.linear), np.flatnonzero(program.pins)
        return cls(
            sense=program.sense,
            variables=labels.tolist(),
            integers=[(labels[variable], *ends) for variable, ends in program.integers.items()],
            constant=program.constant,
            linear=terms(program.linear[weighted], weighted),
            quadratic=terms(program.products, *program.pairs.T),
            products=program.written_products(list(labels)).get(OBJECTIVE, []),
            constraints=[InlineRow(**each) for each in constraints],
            fixed=terms((1 - program.pins[fixed]) // 2, fixed),
        )

    def draft(self) -> Draft:
        listing = Listing()
        listing.declare(self.variables)
        integers = listing.declare(label for label, _, _ in self.integers)
        declared = len(listing.positions)
        listing.add_terms([(self.constant,), *self.linear, *self.quadratic])
        add_products(listing, self.products)
        for each in self.constraints:
            owner = listing.add_constraint(each.name, each.min, each.max)
            listing.add_terms(each.terms, owner)
            add_products(listing, each.products, owner)
        fixed = listing.declare(label for label, _ in self.fixed)
        draft = listing.draft(self.sense)
        lower, upper = draft.domains.lower, draft.domains.upper
        for variable, (_, *bounds) in zip(integers, self.integers, strict=True):
            lower[variable], upper[variable] = _ends(*bounds)
        _check_forms(draft)
        lower[fixed] = upper[fixed] = [value for _, value in self.fixed]
        if not self.variables or not (added := draft.labels[declared:]):
            return draft
        notice = f"added {count(len(added), 'variable')} that only terms name"
        return draft.noting(f"{notice}, such as {show(added[0])}")


def add_products(listing: Listing, products: Iterable[Any], owner: int = OBJECTIVE) -> None:
    """Each is a list of factors as JSON has them, and a coefficient."""
    for factors, weight in products:
        keyed = [next(iter(f.items())) if type(f) is dict else (None, f) for f in factors]
        variables = listing.declare(label for _, label in keyed)
        listing.add(owner, weight, variables, [_FORMS.get(key, PLAIN) for key, _ in keyed])


def _check_forms(draft: Draft) -> None:
    variables = draft.terms.variables[draft.terms.forms != PLAIN]
    if (integers := variables[~draft.domains.is_binary[variables]]).size:
        raise InvalidInputError(
            f"{show(draft.labels[integers[0]])} is an integer, and only a 0/1 variable can stand "
            'under "not" or "spin"',
            field="program",
        )
