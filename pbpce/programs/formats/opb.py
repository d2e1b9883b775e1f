"""OPB, the format of the Pseudo-Boolean Competition, with products and negated literals."""

import re

from pbpce.limits import Limits
from pbpce.programs.draft import Draft, Listing
from pbpce.programs.formats.scanning import NUMBER, unexpected
from pbpce.programs.options import Sense
from pbpce.programs.terms import NEGATED, OBJECTIVE, PLAIN

_NAME = r"[^\W\d][^\s;<>=+*~:-]*+"
_COMMENT = re.compile(r"\n[ \t]*+\*.*+")
_SIZES = re.compile(r"#variable= *+([0-9]{1,18})(?: ++#constraint= *+([0-9]{1,18}))?")
_OTHER_NAME = re.compile(r"(?<![^\s~*])(?!x[1-9][0-9]*+[\s;<>=*]|m(?:in|ax) *+:)[^\W\d]")
_OPENING = re.compile(r"\s*+(?=\S)(?:(?i:(min|max))\w*+ *+:|@(\S++))?")
_TERM = re.compile(
    rf"\s*+([+-]?+)\s*+(?>({NUMBER})?)(?>(?:[\s*]*+({_NAME}))?)(?=[\s*]*+([^\W\d]|~|))"
)
_LITERAL = re.compile(rf"[\s*]*+(~?+)({_NAME})")
_ENDING = re.compile(rf"\s*+(?:([<>]=|==?)\s*+([+-]?{NUMBER})\s*+)?;")
_CONSTRAINT = "a constraint is written as in '+2 x1 -1 ~x2 >= 1 ;'"


def read(text: str, limits: Limits) -> Draft:
    """Without an objective, any assignment that keeps the constraints is an answer."""
    listing, sizes = Listing(limits), _SIZES.search(text, 0, 4096)
    text = _COMMENT.sub("\n", "\n" + text)[1:]
    if sizes and not _OTHER_NAME.search(text[: text.rfind(";", 0, 2**20) + 1 or None]):
        limits.check("max_nodes", int(sizes[1]), field="program", unit="variables")
        listing.declare(f"x{number}" for number in range(1, int(sizes[1]) + 1))
    listing.expect_constraints(re.finditer("=[^;=]*+;", text))
    sense: Sense | None = None
    at = 0
    while opening := _OPENING.match(text, at):
        if opening[1] and sense:
            raise unexpected(text, at, "one objective only")
        if opening[1]:
            sense = "max" if opening[1].lower() == "max" else "min"
        owner = OBJECTIVE if opening[1] else listing.add_constraint(opening[2], None, None)
        at = _add_terms(text, opening.end(), listing, owner)
        ending = _ENDING.match(text, at)
        if not ending or bool(ending[1]) == (owner == OBJECTIVE):
            expected = "a term or ;" if opening[1] else "a term, or a relation, a number and ;"
            raise unexpected(text, at, expected, "" if opening[1] else _CONSTRAINT)
        if ending[1] and ending[1] != "<=":
            listing.low[owner] = float(ending[2])
        if ending[1] and ending[1] != ">=":
            listing.high[owner] = float(ending[2])
        at = ending.end()
    if sizes and sizes[2] and int(sizes[2]) != len(listing.names):
        listing.note(
            f"the header announces {int(sizes[2]):,} constraints, and there are "
            f"{len(listing.names):,}; check that the file is whole"
        )
    draft = listing.draft(sense or "min")
    if abs(draft.terms.weights).max(initial=0) > 2**53:
        return draft.noting("rounded the coefficients beyond 2⁵³")
    return draft


def _add_terms(text: str, at: int, listing: Listing, owner: int) -> int:
    """Gives the position after the last term."""
    positions = listing.positions
    while term := _TERM.match(text, at):
        sign, number, name, more = term.groups()
        weight, end = float(sign + (number or "1")), term.end()
        if name and not more:
            listing.add_linear(owner, weight, positions[name])
        elif number or more:
            variables, forms = ([positions[name]], [PLAIN]) if name else ([], [])
            while literal := _LITERAL.match(text, end):
                listing.check_room(2 * len(variables))
                variables.append(positions[literal[2]])
                forms.append(NEGATED if literal[1] else PLAIN)
                end = literal.end()
            if end == at:
                break
            listing.add(owner, weight, variables, forms)
            listing.spend(max(len(variables) - 1, 1))  # OPB lists no product in two orders.
        else:
            break
        at = end
    return at
