"""Reads the replies of a service that may be of a later release than this client.

Keys that the client does not know are dropped, and values that it does not know are kept as they
came. What users send, and what the service and the library read, stays strict.
"""

from functools import cache
from typing import Any, get_args, get_origin

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic_core import from_json

from pbpce.wire.validation import Model


def read_reply(model: type[Model], content: bytes) -> Model:
    """The JSON as a ``model``. A ``ValueError`` means that it is something else altogether."""
    try:
        return model.model_validate_json(content, extra="ignore")
    except ValidationError:
        return _field_by_field(model, from_json(content))


def _field_by_field(model: type[Model], data: Any) -> Model:
    required = {name for name, field in model.model_fields.items() if field.is_required()}
    if not isinstance(data, dict) or not required <= data.keys():
        raise ValueError(f"this is no {model.__name__}")
    values = {name: _field(model, name, data[name]) for name in model.model_fields if name in data}
    return model.model_construct(**values)


def _field(model: type[BaseModel], name: str, value: Any) -> Any:
    try:
        return _adapter(model, name).validate_python(value, extra="ignore")
    except ValidationError:
        return _salvaged(model.model_fields[name].annotation, value)


def _salvaged(annotation: Any, value: Any) -> Any:
    """A value that does not fit its type, with the records inside it still made into records."""
    for kind in (annotation, *get_args(annotation)):
        if get_origin(kind) is list and isinstance(value, list):
            return [_salvaged(get_args(kind)[0], item) for item in value]
        if isinstance(kind, type) and issubclass(kind, BaseModel) and isinstance(value, dict):
            return _field_by_field(kind, value)
    return value


@cache
def _adapter(model: type[BaseModel], name: str) -> TypeAdapter[Any]:
    # Without the field's bounds, which a later release may have widened.
    annotation: Any = model.model_fields[name].annotation
    return TypeAdapter(annotation)
