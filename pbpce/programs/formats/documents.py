"""JSON files: a program as a job holds it, a whole job, or dimod's ``to_serializable``."""

import re
import unicodedata
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import BaseModel, Field, ValidationError

from pbpce.errors import InvalidInputError, LimitExceededError
from pbpce.graphs.formats import json_text
from pbpce.graphs.messages import show, show_some
from pbpce.limits import Limits
from pbpce.programs.draft import Draft, Listing, from_spins, too_many
from pbpce.programs.inline import InlineProgram, InlineRow, is_label
from pbpce.programs.terms import OBJECTIVE

_KEYS = {*InlineProgram.model_fields}
_SPARE = 1000
"""Room for the options of a whole job."""
_GRAPH_KEY = re.compile(rb'"(?:nodes|edges|links|graph|elements)"\s*+:\s*+[\[{]')
_FIRST_KEY = re.compile(rb'[^"]*+"(\w++)"')
_TERMS = re.compile(
    rb'"(?:(?:linear|quadratic|products|terms)"\s*+:\s*+\[\s*+\[|linear_biases"\s*+:)'
)


class _Bqm(BaseModel):
    variable_labels: list[Any]
    variable_type: str = Field(pattern="^(BINARY|SPIN)$")
    offset: float
    linear_biases: list[float] = Field(fail_fast=True)
    quadratic_biases: list[float] = Field(fail_fast=True)
    quadratic_head: list[int] = Field(fail_fast=True)
    quadratic_tail: list[int] = Field(fail_fast=True)


def load(text: str, limits: Limits) -> Any:
    """The document, unless it is far over the limits. Those are checked exactly later.

    Parsed JSON takes ten times the memory of its text, and validating it twice that again.
    """
    most = limits.max_edges + limits.max_nodes
    lists, objects = text.count("["), text.count("{")
    if lists + objects > 4 * most:
        raise LimitExceededError(
            f"the file has over {4 * most:,} lists and objects, more than a program within the "
            "limits; use a smaller one, or raise PBPCE_MAX_EDGES"
        )
    # A product takes two lists, and so does a pair that is listed in both orders.
    room = 2 * (most + limits.max_nodes) + _SPARE
    if objects > room or lists - 2 * objects > room or text.count(",") > 3 * room:
        raise too_many("terms", limits.max_edges, "max_edges")
    document = json_text.load(text)
    program = document.get("program", document) if isinstance(document, dict) else None
    constraints, pairs = _list(program, "constraints"), _list(program, "quadratic")
    limits.check("max_edges", len(constraints), field="program", unit="constraints")
    limits.check("max_nodes", len(_list(program, "variables")), field="program", unit="variables")
    terms = sum(map(_size, [program, *constraints]))
    terms += _distinct(pairs) if terms + len(pairs) > most else len(pairs)
    if terms > most + limits.max_nodes + _SPARE:
        raise too_many("terms", limits.max_edges, "max_edges")
    return document


def _list(part: Any, key: str) -> list[Any]:
    items = part.get(key) if isinstance(part, dict) else None
    return items if isinstance(items, list) else []


def _size(part: Any) -> int:
    """The terms of an objective or a constraint that is not yet validated, but for its pairs."""
    products = (each[0] for each in _list(part, "products") if type(each) is list and each)
    factors = sum(max(len(each) - 1, 1) for each in products if type(each) is list)
    return factors + len(_list(part, "terms")) + len(_list(part, "quadratic_biases"))


def _distinct(pairs: list[Any]) -> int:
    """How many different pairs have a coefficient, in whichever order they are listed."""
    try:
        keys = (hash(frozenset((one, other))) for one, other, weight in pairs if weight)
        return int(np.count_nonzero(np.diff(np.sort(np.fromiter(keys, np.int64)))))
    except (TypeError, ValueError):  # Validation will name the term at fault.
        return 0


def holds_program(document: Any) -> bool:
    """Whether a dict is a program, and no graph with a node named like one of its keys."""
    if not isinstance(document, dict):
        return False
    wrapped = "linear_biases" in document or holds_program(document.get("program"))
    return wrapped or 2 * len(_KEYS & document.keys()) >= max(len(document), 1)


def marks_program(text: bytes) -> bool:
    """Likewise for a JSON object's text, which may be too costly to parse before it is bounded."""
    first = found[1].decode() if (found := _FIRST_KEY.match(text)) else None
    known = first in _KEYS or first == "program"
    return bool(known or _TERMS.search(text)) and not _GRAPH_KEY.search(text)


def read(document: Any) -> tuple[str, Draft]:
    """The format's name, and the program."""
    if not isinstance(document, dict):
        raise InvalidInputError(
            'a program in JSON is an object, such as {"linear": [["a", 1]]}', field="program"
        )
    try:
        if "linear_biases" in document:
            return "dimod-json", _from_bqm(_Bqm.model_validate(document))
        draft = InlineProgram.model_validate(document.get("program", document)).draft()
    except ValidationError as error:
        fault = error.errors()[0]
        field = ".".join(map(str, ["program", *fault["loc"]]))[:200]
        message = fault["msg"].removeprefix("Value error, ")
        if fault["type"] == "extra_forbidden":
            known = (InlineProgram if len(fault["loc"]) == 1 else InlineRow).model_fields
            message = f"the key is unknown; use {', '.join(known)}"
        raise InvalidInputError(f"{field}: {message}", field=field) from error
    if "program" in document and (others := [key for key in document if key != "program"]):
        notice = f"took the program of this job, and left its {show_some(others)} aside"
        draft = replace(draft, notices=[*draft.notices, notice])
    return "json", draft.noting(*_near_repeats(draft.labels))


def _near_repeats(labels: Sequence[Hashable]) -> list[str]:
    """A label that is mistyped once makes a new variable, which is easily missed."""
    first: dict[str, Hashable] = {}
    for label in labels:
        plain = unicodedata.normalize("NFKC", str(label)).casefold().strip(" .")
        if (other := first.setdefault(plain, label)) != label:
            return [f"kept {show(other)} and {show(label)} apart, as two variables"]
    return []


def _from_bqm(bqm: _Bqm) -> Draft:
    # dimod writes a tuple as a list, which can be no label.
    labels = [label if is_label(label) else _spelled(label) for label in bqm.variable_labels]
    ends = bqm.quadratic_head + bqm.quadratic_tail
    if not (
        len(set(labels)) == len(labels) == len(bqm.linear_biases)
        and len(bqm.quadratic_head) == len(bqm.quadratic_tail) == len(bqm.quadratic_biases)
        and all(0 <= end < len(labels) for end in ends)
    ):
        raise InvalidInputError(
            "the BQM's lists of labels, biases, heads and tails do not match; export it again"
        )
    listing = Listing()
    listing.add(OBJECTIVE, bqm.offset, ())
    listing.add_terms(zip(labels, bqm.linear_biases, strict=True))
    products = zip(bqm.quadratic_head, bqm.quadratic_tail, bqm.quadratic_biases, strict=True)
    listing.add_terms((labels[head], labels[tail], bias) for head, tail, bias in products)
    draft = listing.draft()
    if spelled := [new for new, old in zip(labels, bqm.variable_labels, strict=True) if new != old]:
        draft = replace(draft, notices=[f"wrote labels such as {show(spelled[0])} as text"])
    return from_spins(draft, 1) if bqm.variable_type == "SPIN" else draft


def _spelled(label: Any) -> str:
    return repr(tuple(label) if isinstance(label, list) else label)
