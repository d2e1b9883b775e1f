"""JSON, which is read as the same lists and dicts are in Python."""

import json
import re
from dataclasses import replace
from typing import Any

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft
from pbpce.graphs.objects.dicts import dict_draft
from pbpce.graphs.objects.lists import list_draft
from pbpce.graphs.rules.context import Context
from pbpce.graphs.rules.labels import SURROGATE, json_label

_RECORD_LINES = re.compile(r"\s*+\{.*\}[ \t]*+\n\s*+\{")


def read(text: str, context: Context) -> Draft:
    context.check_listed(text.count("[") + text.count("{"), "lists and records")
    context.check_listed(text.count(",") // 3, "edges' worth of values")
    if _RECORD_LINES.match(text):  # JSON Lines
        text = "[" + re.sub(r"\}(?=[ \t]*+\n\s*+\{)", "},", text) + "]"
    document = load(text)
    format = None if context.format == "node-link-json" else context.format
    context = replace(context, label=json_label, format=format)
    return (
        list_draft(document, context)
        if isinstance(document, list)
        else dict_draft(document if isinstance(document, dict) else {}, context)
    )


def load(text: str) -> Any:
    try:
        return json.loads(text, object_hook=_valid_keys if re.search(r"\\u[dD]", text) else None)
    except json.JSONDecodeError as error:
        raise InvalidInputError(
            f"the JSON is broken at column {error.colno}: {error.msg} "
            "(JSON allows no comments, single quotes or trailing commas)",
            line=error.lineno,
        ) from error
    except (ValueError, RecursionError) as error:
        raise InvalidInputError("the JSON is nested too deeply, or has a huge number") from error


def _valid_keys(record: dict[str, Any]) -> dict[str, Any]:
    """Keys reach notices and stored attributes, where half a surrogate pair cannot be encoded."""
    return {SURROGATE.sub("\ufffd", key): value for key, value in record.items()}
