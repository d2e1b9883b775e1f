"""Edge lists as NetworkX writes them by default: ``a b {'weight': 2.5}``."""

import re
from itertools import islice

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft
from pbpce.graphs.formats.lines import lines_of
from pbpce.graphs.formats.records import Records
from pbpce.graphs.messages import count, show
from pbpce.graphs.rules.context import Context
from pbpce.graphs.rules.names import with_table_labels

_DICT = re.compile(r"""([ \t,;|])(\{(?:\}|\s*['"].*))""")
_ITEM = re.compile(
    r"""(?P<quote>['"])(?P<key>[^'"]*+)(?P=quote)\s*+:\s*+
    (?: (?:np|numpy)\.\w+\((?P<wrapped>[^()]*+)\)
      | '(?P<single>(?>(?:[^'\\]|\\.)*))' | "(?P<double>(?>(?:[^"\\]|\\.)*))"
      | (?P<other>\{[^{}]*+\}|[^,}]++) )""",
    re.VERBOSE,
)
_TUPLE = re.compile(r"\([^()]*+\)")


def fits(text: str) -> bool:
    """Whether the first lines are names and a dict."""
    if "{" not in text:
        return False
    lines = [line.strip() for line in islice(lines_of(text), 100) if not _is_comment(line)]
    found = [(line, match) for line in lines if (match := _DICT.search(line))]
    # With commas, more than two names before a dict are a table with a column of dicts.
    return 2 * len(found) >= sum(map(bool, lines)) > 0 and any(
        len(_nodes(line[: match.start()], match[1])) == 2
        or (match[1] == " " and not re.search("[,;|\t]", line[: match.start()]))
        for line, match in found
    )


def read(text: str, context: Context) -> Draft:
    records = Records(context)
    comments = 0
    for line, content in enumerate(map(str.strip, lines_of(text)), start=1):
        if _is_comment(content):
            comments += 1
        elif content:
            match = _DICT.search(content)
            nodes = _nodes(content[: match.start()], match[1]) if match else content.split()
            if len(nodes) != 2 or (match and not content.endswith("}")):
                raise InvalidInputError(
                    f"an edge here is two nodes and a dict, with no brackets around them, not "
                    f"{show(content)}; for names with spaces, write the list with delimiter=','",
                    line=line,
                )
            records.add_edge(nodes[0], nodes[1], _attributes(match[2]) if match else {}, line)
    draft = records.draft(lambda ids, _: (ids, []))
    notices = [f"skipped {count(comments, 'comment line')}"] if comments else []
    return with_table_labels(draft.noting(*notices))


def _is_comment(line: str) -> bool:
    return line.startswith("#") and (line.startswith("# ") or not _DICT.search(line))


def _nodes(text: str, separator: str) -> list[str]:
    if text.startswith("(") and len(tuples := _TUPLE.findall(text)) == 2:
        return tuples
    return text.split(None if separator == " " else separator)


def _attributes(text: str) -> dict[str, str]:
    """The dict's values as text. ``ast.literal_eval`` is slow, and refuses ``np.float64(2)``."""
    return {
        item["key"]: item["wrapped"] or item["single"] or item["double"] or item["other"] or ""
        for item in _ITEM.finditer(text)
    }
