"""Reads ``--vary NAME=VALUES``."""

from collections.abc import Iterable
from typing import Any

from pbpce.cli.spellings import read_ansatz
from pbpce.errors import InvalidInputError


def read_vary(flags: Iterable[str]) -> dict[str, list[Any]]:
    """A setting that is named twice gets the values of both."""
    from pbpce.studies.values import read_values

    vary: dict[str, list[Any]] = {}
    for flag in flags:
        name, equals, text = (part.strip() for part in flag.partition("="))
        if not (name and equals):
            raise InvalidInputError(
                f"--vary cannot be {flag!r}; write NAME=VALUES, such as budget=2,4,8 or seed=1..10"
            )
        name = name.replace("-", "_")
        option = name.rpartition(".")[2]
        try:
            values = read_values(text, option)
        except InvalidInputError as error:
            raise InvalidInputError(f"--vary {name} {error}") from None
        vary.setdefault(name, []).extend(
            map(_named_ansatz, values) if option == "ansatz" else values
        )
    return vary


def _named_ansatz(path: object) -> str | None:
    """The file's circuit under a comment, by which tables name it. Null is pbpce's own."""
    from pbpce.studies.design import named

    return None if path is None else named(read_ansatz(str(path)), str(path))
