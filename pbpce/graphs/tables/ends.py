"""Which two columns of an edge table hold the ends.

The user's word comes first, then names such as source and target. After that the columns'
values decide: the ends are the two that share their names. Where two pairs fit, the user is asked.
"""

from itertools import combinations

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import show, show_choices, show_some
from pbpce.graphs.rules.context import UNWEIGHTED, Context
from pbpce.graphs.rules.numbers import is_count
from pbpce.graphs.tables import columns
from pbpce.graphs.tables.body import Body, Pair

_WEIGHED_COLUMNS = 8
_MARKS = {"0", "1", "0.0", "1.0", "true", "false"}
_BEYOND_CHANCE = 0.5
"""Small numbers recur in any two columns, so those must overlap by this much to count."""


def find_ends(header: list[str], offered: list[str], body: Body, context: Context) -> Pair:
    source, target = (
        None if name is None else columns.find_column(offered, name, option)
        for option, name in (("source", context.source), ("target", context.target))
    )
    if source is None or target is None:
        if not (context.names_ends or columns.named_ends(header)) and _is_two_mode(header, body):
            raise InvalidInputError(
                "this seems to be a two-mode table, which marks the columns that each row belongs "
                "to. Give --format adjacency-matrix to link each row to its columns, or choose the "
                "ends of edges with --source and --target",
                field="format",
                line=_line(header, body),
            )
        first, second = _named(header, body) or _likeliest(header, offered, body, context)
        if source == second or target == first:
            first, second = second, first
        source, target = first if source is None else source, second if target is None else target
    if source == target:
        raise InvalidInputError(
            f"--source and --target both name the column {show(offered[source])}", field="target"
        )
    return source, target


def _named(header: list[str], body: Body) -> Pair | None:
    ends = columns.named_ends(header)
    names = [name.casefold() for name in header]
    for end in ends or ():
        if names.count(names[end]) > 1:
            raise InvalidInputError(
                f"two columns are named {show(header[end])}; rename one", line=_line(header, body)
            )
    return ends


def _is_two_mode(header: list[str], body: Body) -> bool:
    """Whether each row is a name and then marks or small counts, which as edges make no sense."""
    width = len(header) or body.width
    if width < 3 or len(body.rows) < 2 or not body.is_unique(0) or columns.weight_columns(header):
        return False
    values = body.names(*range(1, min(width, _WEIGHED_COLUMNS)))
    if {value.casefold() for value in values} <= _MARKS:
        return body.is_worded(0) or bool(header and columns.is_about_the_edge(header[0]))
    if not (header and body.is_worded(0) and "0" in values and all(map(is_count, values))):
        return False
    pairs = body.pairs((1, 2))
    distinct = {frozenset(pair) for pair in pairs if pair[0] != pair[1]}
    return body.has_loops((1, 2)) and 2 * len(distinct) <= len(pairs) and len(values) < 10


def _likeliest(header: list[str], offered: list[str], body: Body, context: Context) -> Pair:
    free = _free_columns(header, offered, body, context)
    if paired := _paired(header, body):
        first = (free[0], free[1]) if len(free) > 1 else paired
        if set(first).isdisjoint(paired) and body.overlap(first) and first < paired:
            raise _unclear(header, offered, body)
        return paired
    if len(free) < 2:
        raise InvalidInputError(
            f"the columns are {show_choices(offered)}; an edge table needs two for the ends of "
            "each edge. Name them source and target, or choose them with --source and --target",
            line=_line(header, body),
        )
    first = free[0], free[1]
    rival = _rival(first, free, body)
    if rival and _explains_the_rest(rival, free, header, body):
        return rival
    if rival or not _is_plausible(first, free, header, body, context):
        raise _unclear(header, offered, body)
    return first


def _free_columns(header: list[str], offered: list[str], body: Body, context: Context) -> list[int]:
    """The columns that are not plainly something else: an id, the weight, or an arrow."""
    if not header:
        arrows = body.width > 2 and not any(map(str.isalnum, "".join(body.first_cells(1))))
        free = [column for column in range(max(body.width, 2)) if not (arrows and column == 1)]
        return free[:_WEIGHED_COLUMNS]
    weights = columns.weight_columns(header)
    return [
        column
        for column, name in enumerate(header[: len(offered)])
        if column not in weights
        and name.casefold() != (context.weight or "").casefold()
        and not columns.is_about_the_edge(name)
    ][:_WEIGHED_COLUMNS]


def _paired(header: list[str], body: Body) -> Pair | None:
    """The first two columns named like ``bus0`` and ``bus1`` that hold no measurements."""
    if len(names := [name for name in header if name]) > 2 and columns.are_numbered(names):
        return None
    for pair in columns.paired_ends(header):
        if not any(columns.is_time(header[end]) or body.is_fractional(end) for end in pair):
            return pair
    return None


def _rival(first: Pair, free: list[int], body: Body) -> Pair | None:
    """Two columns that fit better than the first two."""
    if len(free) == 2:
        return None
    numeric = {column: body.is_numeric(column) for column in free}
    mixed = numeric[first[0]] != numeric[first[1]]
    counted = _is_counter(first[0], body)
    pairs = [
        pair
        for pair in combinations(free, 2)
        if pair != first
        and numeric[pair[0]] == numeric[pair[1]]
        and (mixed or counted or not numeric[pair[0]])
    ]
    if not pairs:
        return None
    own = body.overlap(first)
    if own and not (counted and numeric[first[1]]):
        return None
    # Words that recur mean more than numbers that do.
    worded = [pair for pair in pairs if not numeric[pair[0]] and body.overlap(pair)]
    rival = max(worded or pairs, key=body.overlap)
    between = rival[1] - rival[0] > 1 and mixed and body.is_worded(rival[0] + 1)
    unlinked = counted and not own and body.start > 0
    chance = _BEYOND_CHANCE if numeric[rival[0]] and not (between or unlinked) else 0
    if body.overlap(rival) > own and body.overlap(rival) >= chance:
        return rival
    # Row numbers meet their own kind among the nodes, which gives self-loops.
    return rival if counted and body.has_loops(first) and not body.has_loops(rival) else None


def _is_counter(column: int, body: Body) -> bool:
    """Whether it may number the rows. Three bare numbers between spaces are always an edge."""
    bare = body.table.spaced and body.start == 0 and body.width == 3
    return len(body.rows) > 2 and body.is_serial(column) and not bare


def _explains_the_rest(ends: Pair, free: list[int], header: list[str], body: Body) -> bool:
    """Whether each column that these ends pass over is plainly an id, a number or a relation."""
    worded = not body.is_numeric(ends[0])
    if body.table.spaced and not header and sum(map(body.is_worded, free)) > 3:
        return False  # names with spaces

    def is_explained(column: int) -> bool:
        if worded and body.is_numeric(column):
            return True
        if column > ends[0]:
            return body.is_worded(column) and body.is_category(column)
        # Three columns of numbers could be the ends and a weight, unless the header says more.
        told = columns.weight_columns(header) or (
            header
            and columns.is_bookkeeping(header[column])
            and body.overlap(ends) >= _BEYOND_CHANCE
        )
        return body.is_unique(column) and bool(worded or told)

    return all(is_explained(column) for column in free if column < ends[1] and column != ends[0])


def _is_plausible(
    ends: Pair, free: list[int], header: list[str], body: Body, context: Context
) -> bool:
    """Whether nothing speaks against the first two columns."""
    if any(map(body.is_fractional, ends)) and len(body.rows) > 1 and not body.overlap(ends):
        return False  # measurements
    four_numbers = not (header or body.table.spaced) and all(map(body.is_numeric, range(4)))
    if four_numbers and not context.weight and _is_counter(0, body):
        return False  # row numbers, ends and weights, or ends and two kinds of weights
    further = [column for column in free[2:] if body.is_worded(column)]
    if not further:
        return True
    if not header and not body.names(further[0]).isdisjoint(body.names(*ends)):
        return False  # names with spaces, or lists of neighbours
    if body.overlap(ends) or (not header and context.weight == UNWEIGHTED):
        return True
    # Two kinds of nodes, such as users and items, share no names, but each kind recurs.
    return bool(header) and all(1 < len(body.names(end)) < len(body.pairs(ends)) for end in ends)


def _unclear(header: list[str], offered: list[str], body: Body) -> InvalidInputError:
    line = _line(header, body)
    if header:
        return InvalidInputError(
            "no columns are named source and target, and the values do not show which of "
            f"{show_choices(offered)} hold the ends of edges; choose with --source and --target",
            field="source",
            line=line,
        )
    row = show_some(body.rows[0][1])
    if body.table.spaced and (body.is_ragged or sum(map(body.is_worded, range(4))) > 2):
        return InvalidInputError(
            f"{row} is no edge, and the file is in no known format. Names with spaces need "
            "quotation marks, or commas between the columns; an adjacency list needs the "
            "extension .adjlist, and SIF .sif",
            line=line,
        )
    return InvalidInputError(
        f"the table has no header, and the values do not show which of {row} are the ends of an "
        "edge; give the numbers of those two columns with --source and --target",
        field="source",
        line=line,
    )


def _line(header: list[str], body: Body) -> int:
    return body.table.head[body.start - bool(header)][0]
