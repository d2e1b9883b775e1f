"""Bounds on what a JSON body may cost to read, and a job to keep."""

import codecs
from typing import Any

import numpy as np

from pbpce.errors import LimitExceededError
from pbpce.limits import Limits
from pbpce.spec import Spec
from pbpce.wire.validation import parse_json

_NODE_LISTS = (
    "costs",
    "current",
    "current.selected",
    "current.unselected",
    "pinned.selected",
    "pinned.unselected",
    "pinned.values",
)
_SPARE_MARKS = 200_000


def parse_body(body: bytes, limits: Limits) -> Any:
    """A request's JSON, unless it has more parts than a job within the limits could.

    Parsed, a list, an object or a key takes up to fifty times the bytes of its text.
    """
    # An edge may be listed both ways, and has two commas inside it and one after.
    for marks, what, per_edge in [(b"[{:", "lists, objects and keys", 2), (b",", "values", 6)]:
        most = per_edge * (limits.max_edges + limits.max_nodes) + _SPARE_MARKS
        if sum(map(body.count, marks)) > most and _count_outside_strings(body, marks) > most:
            raise LimitExceededError(
                f"the body has over {most:,} {what}, more than any job within the limits; "
                "send less, or raise PBPCE_MAX_EDGES"
            )
    return parse_json(body.removeprefix(codecs.BOM_UTF8))


def check_node_lists(job: Any, limits: Limits) -> None:
    """Refuse more costs or pins than any graph has nodes, before each is found fault with."""
    for path in (f"problem.{name}" for name in _NODE_LISTS):
        items = job
        for key in path.split("."):
            items = items.get(key) if isinstance(items, dict) else None
        if isinstance(items, list | dict):
            limits.check("max_nodes", len(items), field=path)


def fit_to_keep(spec: Spec, limits: Limits) -> Spec:
    """The spec with each pin once, unless it is still too long for every poll to return."""
    pins = spec.problem.pinned
    once = {"selected": _once(pins.selected), "unselected": _once(pins.unselected)}
    parts = {"parts": pins.parts and [_once(part) for part in pins.parts]}
    problem = spec.problem.model_copy(update={"pinned": pins.model_copy(update=once | parts)})
    spec = spec.model_copy(update={"problem": problem})
    limits.check("max_spec_bytes", len(spec.model_dump_json().encode()), field="problem")
    return spec


def _once(pins: list[Any]) -> list[Any]:
    # By repr, since a pin is any JSON value until it has been looked up.
    return list({repr(pin): pin for pin in pins}.values())


def _count_outside_strings(text: bytes, marks: bytes) -> int:
    codes = np.frombuffer(text.replace(b"\\\\", b"").replace(b'\\"', b""), np.uint8)
    outside = codes[~np.logical_xor.accumulate(codes == ord('"'))]
    return sum(int(np.count_nonzero(outside == mark)) for mark in marks)
