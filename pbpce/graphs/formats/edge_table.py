"""Edge lists and edge tables in text."""

import re
from dataclasses import replace

from pbpce.graphs.builder import Draft
from pbpce.graphs.formats import edge_dicts
from pbpce.graphs.formats.delimited import text_table
from pbpce.graphs.messages import count
from pbpce.graphs.rules.context import Context
from pbpce.graphs.tables.edges import read_table

SNAP_SIZE = re.compile(r"^# *Nodes: *\d+\s+Edges: *(\d{1,15})\b", re.MULTILINE)


def read(text: str, context: Context) -> Draft:
    if edge_dicts.fits(text):
        return edge_dicts.read(text, context)
    draft = read_table(text_table(text), context)
    if not (claim := SNAP_SIZE.search(text, 0, 4096)):
        return draft
    notices = list(draft.notices)
    if len(draft.pairs) not in (int(claim[1]), 2 * int(claim[1])):
        claimed = count(int(claim[1]), "edge")
        notices.append(f"a comment gives {claimed}, but the file has {len(draft.pairs):,}")
    return replace(draft, notices=notices, directed=text.lstrip().startswith("# Directed"))
