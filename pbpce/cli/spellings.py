"""How the value of an option is spelt on the command line. The spec's models then judge it."""

from collections.abc import Callable
from contextlib import suppress
from os.path import isfile
from pathlib import Path
from typing import Any

from pbpce.errors import InvalidInputError
from pbpce.spec.problem import MOST_PARTS
from pbpce.wire.validation import parse_json

_SAVED_SUFFIXES = (".json", ".csv", ".graphml")


def read_option(name: str, text: Any) -> Any:
    return _READERS[name](text) if name in _READERS else _scalar(text)


def read_pins(
    selected: list[str], unselected: list[str], parts: list[str], values: list[str]
) -> dict[str, Any]:
    """Labels stay text, since "7" finds the label 7, and "007" must not turn into it."""
    pins: dict[str, Any] = {"selected": selected, "unselected": unselected, "values": {}}
    for pin in parts:
        part, equals, label = pin.partition("=")
        if not (equals and part in map(str, range(MOST_PARTS))):
            raise InvalidInputError(
                f"--pin-part cannot be {pin!r}; write PART=LABEL, where parts count from 0"
            )
        listed = pins.setdefault("parts", [])
        listed += [[] for _ in range(int(part) + 1 - len(listed))]
        listed[int(part)].append(label)
    for pin in values:
        label, equals, value = pin.rpartition("=")
        if not equals:
            raise InvalidInputError(f"--pin-value cannot be {pin!r}; write LABEL=VALUE")
        pins["values"][label] = _scalar(value)
    return pins


def read_ansatz(path: str) -> str:
    """The OpenQASM in a file."""
    try:
        return _content(path, "solver.ansatz").decode("utf-8-sig")
    except UnicodeDecodeError:
        message = f"{path} is not text in UTF-8; save the circuit with qiskit.qasm3.dump"
        raise InvalidInputError(message, field="solver.ansatz") from None


def _scalar(text: Any) -> Any:
    """The number that ``text`` spells, if it spells one."""
    if isinstance(text, str):
        with suppress(ValueError):
            return int(text)
        with suppress(ValueError):
            return float(text)
    return text


def _numbers(text: str) -> list[Any]:
    return [_scalar(item) for item in text.strip("[] ").split(",")]


def _costs(text: str) -> Any:
    if text.startswith("@"):
        return parse_json(_content(text[1:], "problem.costs"))
    items = [item.rpartition("=") for item in text.split(",")]
    if all(equals for _, equals, _ in items):
        return {label: _scalar(cost) for label, _, cost in items}
    return _numbers(text) if len(items) > 1 else text


def _parts(text: str) -> Any:
    return _numbers(text) if "," in text else _scalar(text)


def _alpha_rule(text: str) -> Any:
    alphas = _numbers(text)
    return text if isinstance(alphas[0], str) else alphas


def _current(text: str) -> Any:
    """A saved answer, or else the name of a node attribute."""
    if not (isfile(text) or text.lower().endswith(_SAVED_SUFFIXES)):  # noqa: PTH113
        return text
    from pbpce.problems.saved import read_placement

    return read_placement(text)


def _content(path: str, field: str) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InvalidInputError(f"cannot read {path}: {error.strerror}", field=field) from error


_READERS: dict[str, Callable[[str], Any]] = {
    "alpha_rule": _alpha_rule,
    "ansatz": read_ansatz,
    "costs": _costs,
    "current": _current,
    "parts": _parts,
}
