"""The MPS format, free or fixed, with a quadratic objective in QUADOBJ or QMATRIX."""

import re
from dataclasses import replace

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import show_some
from pbpce.programs.draft import Draft
from pbpce.programs.formats import highs

_FLAGS = re.IGNORECASE | re.MULTILINE
_ROWS = re.compile(r"^[ \t]*+ROWS[ \t]*+$(.*?)(?:^[ \t]*+COLUMNS[ \t]*+$|\Z)", _FLAGS | re.DOTALL)
_END = re.compile(r"^[ \t]*+ENDATA\b", _FLAGS)
_MORE_ROWS = re.compile(r"^(?:LAZYCONS|USERCUTS)\b.*", _FLAGS)
_FREE_ROW = re.compile(r"^[ \t]*+N[ \t]++(\S++)", _FLAGS)
_QUADRATIC_ROW = re.compile(r"^QCMATRIX[ \t]++(\S++)", _FLAGS)
_SENSE = re.compile(r"^[ \t]*+OBJSENSE\b", _FLAGS)
_COMMENTED_SENSE = re.compile(r"^\*[ \t]*+SENSE:[ \t]*+Max", _FLAGS)


def read(text: str) -> Draft:
    if (rows := _ROWS.search(text)) is None:
        raise InvalidInputError("the file has no ROWS section, so it is not MPS")
    if not _END.search(text):
        raise InvalidInputError("the file has no ENDATA line; it seems to be cut short")
    if quadratic := _QUADRATIC_ROW.findall(text):
        raise InvalidInputError(
            f"the program has quadratic rows ({show_some(quadratic)}), "
            "and only linear rows can be solved"
        )
    draft = highs.parse(_MORE_ROWS.sub("*", text) + "\n", "mps")
    notices = list(draft.notices)
    if len(free := _FREE_ROW.findall(rows[1])) > 1:
        notices.append(f"took the first N row as the objective, and dropped {show_some(free[1:])}")
    if _COMMENTED_SENSE.search(text) and not _SENSE.search(text):
        notices.append("maximizing, as the comment *SENSE:Maximize says, which PuLP writes")
        draft = replace(draft, sense="max")
    return replace(draft, notices=notices)
