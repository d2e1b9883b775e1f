"""The MPS format, free or fixed, with a quadratic objective in QUADOBJ or QMATRIX."""

import re
from dataclasses import replace

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import count, show, show_some
from pbpce.programs.draft import Condition, Draft
from pbpce.programs.formats import highs
from pbpce.programs.formats.disguise import disguise, restore

_FLAGS = re.IGNORECASE | re.MULTILINE
_ROWS = re.compile(r"^[ \t]*+ROWS[ \t]*+$(.*?)(?:^[ \t]*+COLUMNS[ \t]*+$|\Z)", _FLAGS | re.DOTALL)
_BOUNDS = re.compile(r"^[ \t]*+BOUNDS[ \t]*+\n((?>(?:[ \t]*+(?:\w\w[ \t]|\*|$).*+\n)*))", _FLAGS)
_INDICATORS = re.compile(r"^INDICATORS[ \t]*+\n((?>(?:[ \t]*+IF[ \t].*+\n)*))", _FLAGS)
_END = re.compile(r"^[ \t]*+ENDATA\b", _FLAGS)
_MORE_ROWS = re.compile(r"^(?:LAZYCONS|USERCUTS)\b.*", _FLAGS)
_FREE_ROW = re.compile(r"^[ \t]*+N[ \t]++(\S++)", _FLAGS)
_WEIGHTED_OBJECTIVE = re.compile(r"^[ \t]*+N[ \t]++\S++(?:[ \t]++[-+.\de]++){4}", _FLAGS)
_QUADRATIC_ROW = re.compile(r"^QCMATRIX[ \t]++(\S++)", _FLAGS)
_SENSE = re.compile(r"^[ \t]*+OBJSENSE\b", _FLAGS)
_COMMENTED_SENSE = re.compile(r"^\*[ \t]*+SENSE:[ \t]*+Max", _FLAGS)
_BY_CPLEX = "* ENCODING="
_COLUMN_LINE = re.compile(r"^( [ A-Z]{2} )(.*)", re.MULTILINE)
_SPACED_NAME = re.compile(r"(?<!\S)\S++(?>(?: \S++)+)")


def read(text: str) -> Draft:
    text = _disguise_names(text) + "\n"
    if (rows := _ROWS.search(text)) is None:
        raise InvalidInputError("the file has no ROWS section, so it is not MPS")
    _refuse_unsupported(text, rows[1])
    conditions = _conditions(found[1]) if (found := _INDICATORS.search(text)) else {}
    plain = _BOUNDS.sub(_fixed_over_binary, _INDICATORS.sub("", _MORE_ROWS.sub("*", text)))
    draft = highs.parse(plain, "mps")

    notices = [*draft.notices, *_unbounded_notices(draft, text)]
    if len(free := [restore(name) for name in _FREE_ROW.findall(rows[1])]) > 1:
        notices.append(f"took the first N row as the objective, and dropped {show_some(free[1:])}")
    if _COMMENTED_SENSE.search(text) and not _SENSE.search(text):
        notices.append("maximizing, as the comment *SENSE:Maximize says, which PuLP writes")
        draft = replace(draft, sense="max")
    positions = {name: row for row, name in enumerate(draft.ranges.names)}
    if unknown := [name for name in conditions if name not in positions]:
        raise InvalidInputError(f"INDICATORS names the row {show(unknown[0])}, which ROWS lacks")
    by_row = {
        positions[name]: Condition(draft.labels.index(label), on)
        for name, (label, on) in conditions.items()
    }
    return replace(
        draft,
        notices=notices,
        ranges=replace(draft.ranges, conditions=[*map(by_row.get, range(len(positions)))]),
    )


def _disguise_names(text: str) -> str:
    """CPLEX keeps single spaces within names, and puts at least two between fields."""
    if not text.startswith(_BY_CPLEX) or not re.search(r"^    \S+ \S+  ", text, re.MULTILINE):
        return text
    return _COLUMN_LINE.sub(
        lambda line: line[1] + _SPACED_NAME.sub(lambda name: disguise(name[0]), line[2]), text
    )


def _refuse_unsupported(text: str, rows: str) -> None:
    if not _END.search(text):
        raise InvalidInputError("the file has no ENDATA line; it seems to be cut short")
    if quadratic := _QUADRATIC_ROW.findall(text):
        raise InvalidInputError(
            f"the program has quadratic rows ({show_some(map(restore, quadratic))}), "
            "and only linear rows can be solved"
        )
    if len(_WEIGHTED_OBJECTIVE.findall(rows)) > 1:
        raise InvalidInputError("the model has several objectives; only one can be solved")


def _conditions(section: str) -> dict[str, tuple[str, bool]]:
    conditions = {}
    for line in section.splitlines():
        match [restore(field) for field in line.split()]:
            case [_, row, variable, "0" | "1" as value]:
                conditions[row] = variable, value == "1"
            case _:
                raise InvalidInputError(f"{show(line)} is not 'IF row variable 0' or '... 1'")
    return conditions


def _fixed_over_binary(bounds: re.Match[str]) -> str:
    """Gurobi gives a fixed binary both FX and BV, of which HiGHS would ignore the second."""
    lines = [(line, line.split() or [""]) for line in bounds[0].split("\n")]
    fixed = {fields[-2] for _, fields in lines if fields[0] == "FX" and len(fields) > 2}
    return "\n".join(
        "*" if fields[0] == "BV" and fields[-1] in fixed else line for line, fields in lines
    )


def _unbounded_notices(draft: Draft, text: str) -> list[str]:
    bounded = set(map(restore, found[1].split())) if (found := _BOUNDS.search(text)) else set()
    integer = draft.domains.integer if draft.domains else np.zeros(len(draft.labels), bool)
    guessed = [
        name
        for name, whole in zip(draft.labels, integer, strict=True)
        if whole and name not in bounded
    ]
    if not guessed:
        return []
    columns = count(len(guessed), "integer column")
    return [f"took {columns} without bounds as binary, such as {show(guessed[0])}"]
