"""Builds models from what users send, and turns Pydantic's complaints into one readable error."""

import difflib
import reprlib
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import islice
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails, from_json

from pbpce.errors import InvalidInputError
from pbpce.result.settings import without_derived
from pbpce.spec import BackendSpec, ProblemSpec, SolverSpec, Spec

Model = TypeVar("Model", bound=BaseModel)
Path = tuple[str | int, ...]

_SECTIONS: dict[str, type[BaseModel]] = {
    "problem": ProblemSpec,
    "solver": SolverSpec,
    "backend": BackendSpec,
}
SPEC_OPTIONS: dict[str, tuple[str, str, FieldInfo]] = {
    section if name == "name" else name: (section, name, field)
    for section, model in _SECTIONS.items()
    for name, field in model.model_fields.items()
}
"""The section, name and field behind each flat option. ``backend`` stands for ``backend.name``."""

_SHAPES = {
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "float_type": "a number",
    "string_type": "a string",
    "list_type": "a list",
    "tuple_type": "a list",
    "dict_type": "an object",
    "model_type": "an object",
}
_MOST_FAULTS = 100
_BRIEF = reprlib.Repr()
_BRIEF.maxlevel, _BRIEF.maxstring = 2, 60


def validated(model: type[Model], data: Any) -> Model:
    """``data`` as a ``model``, or an ``InvalidInputError`` that names the first bad field."""
    try:
        return model.model_validate(_pared(model, data))
    except ValidationError as error:
        raise explain(error.errors(include_url=False), data, model) from None


def parse_json(text: bytes | str) -> Any:
    """Parse JSON, refusing lone surrogates, endless numbers and deep nesting.

    NaN and Infinity pass, so that validation can name the field that holds them.
    """
    try:
        return from_json(text)
    except ValueError as error:
        raise InvalidInputError(f"this is not valid JSON: {error}") from None


def build_spec(**options: Any) -> Spec:
    """A spec from flat options, such as ``budget=3, seed=7, backend="fake:fez"``.

    An option that is None keeps its default.
    """
    sections: dict[str, dict[str, Any]] = {section: {} for section in _SECTIONS}
    for option, value in without_derived(options).items():
        if option not in SPEC_OPTIONS:
            raise InvalidInputError(_unknown("option", option, list(SPEC_OPTIONS)), field=option)
        if value is not None:
            section, name, _ = SPEC_OPTIONS[option]
            sections[section][name] = value
    return validated(Spec, sections)


def flat_options(spec: Spec) -> dict[str, Any]:
    """The options from which ``build_spec`` gives this spec."""
    return {
        option: getattr(getattr(spec, section), name)
        for option, (section, name, _) in SPEC_OPTIONS.items()
    }


def explain(
    errors: Sequence[ErrorDetails], data: Any, model: type[BaseModel] | None = None
) -> InvalidInputError:
    """One error for the first bad value in ``data``, however many members of a union refused it."""
    path, complaints = _first_fault(errors, data)
    field = ".".join(str(part)[:60] for part in path)
    first = complaints[0]
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, InvalidInputError):
        cause.field = cause.field or field or None
        return cause
    siblings = _fields_at(model, path[:-1])
    if first["type"] == "extra_forbidden":
        message = _misplaced(field, model) or _unknown("key", field, list(siblings))
    elif first["type"] == "missing":
        message = f"{field} is missing; it is required"
    else:
        declared = siblings.get(str(path[-1])) if path else None
        mend = _mend(complaints, declared.description if declared else None)
        message = f"{field or 'the request'} cannot be {_BRIEF.repr(first['input'])}; {mend}"
    return InvalidInputError(message, field=field or None)


def _pared(model: type[BaseModel], data: Any) -> Any:
    """``data`` with only the first of its unknown keys, since each complaint takes a kilobyte."""
    if isinstance(data, list):
        return [_pared(model, item) if isinstance(item, dict) else item for item in data]
    if not isinstance(data, dict):
        return data
    if len(data) > _MOST_FAULTS and model.model_config.get("extra") == "forbid":
        known = {key: data[key] for key in model.model_fields if key in data}
        data = dict(islice(data.items(), _MOST_FAULTS)) | known
    inner = _inner_models(model).items()
    pared = {key: _pared(kind, data[key]) for key, kind in inner if key in data}
    return data | pared if pared else data


@cache
def _inner_models(model: type[BaseModel]) -> dict[str, type[BaseModel]]:
    """The model in each field that holds one, alone, in a union or in a list."""
    return {
        name: kind
        for name, field in model.model_fields.items()
        for kind in (field.annotation, *get_args(field.annotation))
        if isinstance(kind, type) and issubclass(kind, BaseModel)
    }


def _first_fault(errors: Sequence[ErrorDetails], data: Any) -> tuple[Path, list[ErrorDetails]]:
    """The first bad value's path, and every complaint about it.

    Of a union's members, the one whose error lies deepest had the right shape, so it is heard.
    """
    # A misspelt key is reported as unknown, rather than the key that was meant as missing.
    ranked = sorted(errors[:_MOST_FAULTS], key=lambda error: error["type"] == "missing")
    located = [(_path(error, data), error) for error in ranked]
    root = located[0][0]
    deepest = max((path for path, _ in located if path[: len(root)] == root), key=len)
    return deepest, [error for path, error in located if path == deepest]


def _path(error: ErrorDetails, data: Any) -> Path:
    """The error's location, without the names that Pydantic gives to a union's members."""
    path = []
    for part in error["loc"]:
        in_mapping = isinstance(data, Mapping) and part in data
        in_list = isinstance(data, list | tuple) and isinstance(part, int) and part < len(data)
        if in_mapping or in_list:
            path.append(part)
            data = data[part]
    if error["type"] == "missing":
        path.append(error["loc"][-1])
    return tuple(path)


def _fields_at(model: type[BaseModel] | None, path: Path) -> Mapping[str, FieldInfo]:
    """The fields of the model that lies at ``path``; none where no model does."""
    for part in path:
        if model and isinstance(part, str):  # a number is a place in a list of models
            model = _inner_models(model).get(part)
    return model.model_fields if model else {}


def _mend(complaints: list[ErrorDetails], description: str | None) -> str:
    """What the value should be. A broken constraint says more than a wrong type does."""
    constraints = [error for error in complaints if error["type"] not in _SHAPES]
    if constraints and constraints[0]["type"] == "string_pattern_mismatch" and description:
        return description[0].lower() + description[1:].rstrip(".")
    if any(not error["msg"].startswith("Input should be") for error in constraints):
        message = constraints[0]["msg"].removeprefix("Value error, ")
        return message[0].lower() + message[1:]
    if all(error["type"] == "literal_error" for error in constraints):
        constraints = complaints
    wanted = dict.fromkeys(
        _SHAPES.get(error["type"]) or error["msg"].removeprefix("Input should be ")
        for error in constraints
    )
    return f"it should be {' or '.join(wanted)}"


def _misplaced(path: str, model: type[BaseModel] | None) -> str | None:
    """The message for a key that is an option of a spec, but stands in the wrong section."""
    key = path.rpartition(".")[2]
    if model and issubclass(model, Spec) and key in SPEC_OPTIONS:
        section, name, _ = SPEC_OPTIONS[key]
        return f"unknown key {path!r}; it belongs at {section}.{name}"
    return None


def _unknown(kind: str, path: str, known: list[str]) -> str:
    likely = difflib.get_close_matches(path.rpartition(".")[2], known, n=1)
    if likely:
        return f"unknown {kind} {path!r}; did you mean {likely[0]!r}?"
    return f"unknown {kind} {path!r}; " + (f"use {', '.join(known)}" if known else "remove it")
