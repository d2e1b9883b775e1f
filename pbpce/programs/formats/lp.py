"""The LP format, in the dialects of CPLEX, Gurobi, SCIP, HiGHS, GLPK, PuLP, Pyomo and others."""

import math
import re

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import show
from pbpce.limits import Limits
from pbpce.programs.draft import Condition, Draft, Listing, too_many
from pbpce.programs.formats.declarations import Declarations
from pbpce.programs.formats.lp_sections import (
    LISTS,
    name_pattern,
    refuse_misspelt_heading,
    refuse_numeric_names,
    sections,
)
from pbpce.programs.formats.scanning import NUMBER, line_at, unexpected
from pbpce.programs.options import Sense
from pbpce.programs.terms import OBJECTIVE

_COMMENT = re.compile(r"\\.*+")
_GLPK_CONSTANT = re.compile(rf"\\\* constant term = (-?{NUMBER}) \*\\")
_UNSUPPORTED = {
    "objectives": "several objectives",
    "functions": "general constraints",
    "sos": "SOS constraints",
    "piecewise": "a piecewise-linear part",
    "scenario": "scenarios",
}

_BOUND = rf"(?:[+-]\s*+)?+(?:{NUMBER}|(?i:inf(?:inity)?)\b)"
_RELATION = r"<=?+|>=?+|=[<>=]?+"
_DIRECTIONS = {"<": -1, "<=": -1, "=<": -1, "=": 0, "==": 0, ">": 1, ">=": 1, "=>": 1}
_LABEL = r"[^\s:]++(?::[^\s:]++)++(?=:\s)|[^\s:]*+(?: ++[^\s:<>=+-]++){0,12}+"
"""A name before a colon. It may have colons or spaces of its own."""
_OBJECTIVE_LABEL = re.compile(rf"\s*+(?:{_LABEL}) *+:|")
_RIGHT_SIDE = re.compile(rf"\s*+({_RELATION})\s*+({_BOUND})(?= *+(?:\n|\Z)| ++[^\s:]++ *+:)")
_ANY_RELATION = re.compile(rf"\s*+(?:{_RELATION})(\s*+{_BOUND})?")
_CLOSING = re.compile(rf"\s*+\](?:\s*+/\s*+({NUMBER}))?")
_SIGN = re.compile(r"\s*+([+-])")
_WORD = re.compile(r"\S++")
_MOST_EXAMINED = 100
_SPACES = "a name cannot have spaces, and terms are joined by + or -"


def read(text: str, limits: Limits) -> Draft:
    listing = Listing(limits)
    if constant := _GLPK_CONSTANT.search(text):
        listing.add(OBJECTIVE, float(constant[1]), ())
        listing.note(
            f"added the constant {float(constant[1]):.15g}, which GLPK writes in a comment"
        )
    text = _COMMENT.sub("", text).replace("\t", " ")
    # No constraint has more than four of these signs, so counting them refuses the worst at once.
    relations = max(text.count("<") + text.count(">"), text.count("="))
    if min(relations // 4, text.count("\n")) > limits.max_edges + limits.max_nodes:
        raise too_many("constraints", limits.max_edges, "max_edges")
    return _Reader(text, listing).read()


class _Reader:
    """Goes through the text once. Each method reads from ``at`` on, and never beyond ``end``."""

    def __init__(self, text: str, listing: Listing) -> None:
        self.text, self.listing, self.declarations = text, listing, Declarations()
        self.at = self.end = 0
        self.refused = set[str]()
        self.sections = sections(text, listing)
        refuse_numeric_names(text, self.sections)
        name, numbered = name_pattern(text, self.sections)
        number = rf"{NUMBER}(?![^\s*\[\]<>=])" if numbered else NUMBER
        self.factor = re.compile(
            rf"\s*+(?:\*\s*+({name})|\^\s*+([1-9][0-9]?+)(?![0-9.]))(?=\s*+([*^]?))"
        )
        self.term = re.compile(
            rf"\s*+([+-](?:\s*+[+-])*+)?+\s*+(?:({number})(?:\s*+\*(?=\s*+[^-+<>=]))?+)?+"
            rf"(?:\s*+(?:({name})|(\[)))?+(?=\s*+([-+*^]?))"
        )
        self.opening = re.compile(
            rf"\s*+(?=\S)(?:({_LABEL}) *+:)?+(?:\s*+({name}) *+= *+([01]) *+(<->|->|<-))?+"
            rf"(?:\s*+({_BOUND}) *+({_RELATION})(?!\s*+{_BOUND} *+(?:\n|\Z)))?+"
        )
        self.bound = re.compile(
            rf"\s*+(?:({_BOUND})\s*+({_RELATION})\s*+)?({name})"
            rf"(?:\s*+({_RELATION})\s*+({_BOUND})(?!\S)| ++((?i:free))(?!\S))?+"
        )

    def read(self) -> Draft:
        sense: Sense | None = None
        for kind, start, end in self.sections:
            self.at, self.end = start, end
            if kind in ("min", "max"):
                if sense:
                    self._refuse("objectives")
                sense = "max" if kind == "max" else "min"
                self._objective()
            elif kind in ("constraints", "more"):
                self._constraints()
            elif kind == "bounds":
                self._bounds()
            elif kind in LISTS:
                self._names(kind)
            elif kind == "end":
                self.end = len(self.text)
                self._finish("nothing after End")
            elif _WORD.search(self.text, self.at, self.end) or kind == "scenario":
                self._refuse(kind)
        self._check_whole()
        return self.declarations.draft(self.listing, sense or "min")

    def _check_whole(self) -> None:
        kinds = {section.kind for section in self.sections}
        if "end" in kinds:
            return
        if kinds.isdisjoint(LISTS):
            raise InvalidInputError(
                "the file has no Binaries section and no End line; it seems to be cut short",
                line=line_at(self.text, len(self.text.rstrip())),
            )
        self.listing.note("the file has no End line; check that it is whole")

    def _refuse(self, kind: str) -> None:
        if kind not in self.refused:
            self.refused.add(kind)
            self.listing.refuse_once(_UNSUPPORTED[kind], line_at(self.text, self.at))

    def _finish(self, expected: str, advice: str = "") -> None:
        if _WORD.search(self.text, self.at, self.end):
            refuse_misspelt_heading(self.text, self.at)
            raise unexpected(self.text, self.at, expected, advice)

    def _objective(self) -> None:
        if label := _OBJECTIVE_LABEL.match(self.text, self.at, self.end):
            self.at = label.end()
        self._expression(OBJECTIVE)
        self._finish("+, - or a heading such as Subject To", _SPACES)

    def _constraints(self) -> None:
        text, end, listing = self.text, self.end, self.listing
        while opening := self.opening.match(text, self.at, end):
            name, switch, value, arrow, first_bound, first_relation = opening.groups()
            owner, self.at = listing.add_constraint(name, None, None), opening.end()
            if switch:
                if arrow == "<-":
                    raise unexpected(text, opening.start(4), "-> or <->")
                variable = listing.positions[switch]
                listing.conditions[owner] = Condition(variable, value == "1", arrow == "<->")
            self._expression(owner)
            if not (side := _RIGHT_SIDE.match(text, self.at, end)):
                raise self._no_right_side(opening.end())
            direction, bound = _DIRECTIONS[side[1]], _value(side[2])
            if direction <= 0:
                listing.high[owner] = bound
            if direction >= 0:
                listing.low[owner] = bound
            if first_bound:
                if not direction or direction != _DIRECTIONS[first_relation]:
                    raise unexpected(text, self.at, "a range such as 1 <= x + y <= 2")
                (listing.low if direction < 0 else listing.high)[owner] = _value(first_bound)
            self.at = side.end()

    def _no_right_side(self, start: int) -> InvalidInputError:
        refuse_misspelt_heading(self.text, start)
        if not (relation := _ANY_RELATION.match(self.text, self.at, self.end)):
            return unexpected(self.text, self.at, "+, -, <=, >= or =", _SPACES)
        expected = "the end of the line" if relation[1] else "a number"
        return unexpected(self.text, relation.end(), expected, "a right side is one number")

    def _expression(self, owner: int, bracketed: bool = False) -> None:
        """Terms, up to the first thing that no sign joins to them."""
        text, end, add, positions = self.text, self.end, self.listing.add, self.listing.positions
        at, match = self.at, self.term.match
        while term := match(text, at, end):
            signs, number, name, bracket, following = term.groups()
            weight = float(number) if number else 1.0
            if signs and signs != "+" and signs.count("-") % 2:
                weight = -weight
            at = term.end()
            if name and following in "+-":
                add(owner, weight, (positions[name],))
            elif number and not (name or bracket):
                add(owner, weight, ())
            elif signs or name or bracket:
                self.at = at
                following = self._compound(term, owner, weight, bracketed)
                at = self.at
            if following not in ("+", "-"):
                break
        self.at = at

    def _compound(self, term: re.Match[str], owner: int, weight: float, bracketed: bool) -> str:
        """Read the rest of a product or of a bracket, and give the sign that follows it."""
        if term[3] and bracketed:
            self._product(owner, weight, term[3])
        elif term[3]:
            advice = "write products as in [ 2 x * y + z ^ 2 ]"
            raise unexpected(self.text, term.start(3), "[ before a product", advice)
        elif term[4] and not bracketed:
            self._bracket(owner, weight)
        else:
            raise unexpected(self.text, self.at - bool(term[4]), "a number or a variable")
        return sign[1] if (sign := _SIGN.match(self.text, self.at, self.end)) else ""

    def _product(self, owner: int, weight: float, first: str) -> None:
        positions = self.listing.positions
        variables = [positions[first]]
        while factor := self.factor.match(self.text, self.at, self.end):
            name, power, more = factor.groups()
            variables += [positions[name]] if name else variables[-1:] * (int(power) - 1)
            self.at = factor.end()
            if not more:
                break
            self.listing.check_room(len(variables))
        self.listing.add(owner, weight, variables)

    def _bracket(self, owner: int, weight: float) -> None:
        start = self.listing.num_terms
        self.listing.spend(4)
        self._expression(owner, bracketed=True)
        if not (closing := _CLOSING.match(self.text, self.at, self.end)):
            raise unexpected(self.text, self.at, "+, - or ]", _SPACES)
        if not (divisor := float(closing[1] or 1)):
            raise unexpected(self.text, closing.start(1), "the divisor 2")
        if owner == OBJECTIVE and not closing[1]:
            self.listing.note("took [ ] with no / 2 after it at face value; CPLEX would halve it")
        self.listing.scale_since(start, weight / divisor)
        self.at = closing.end()

    def _bounds(self) -> None:
        lower, upper = self.declarations.lower, self.declarations.upper
        while bound := self.bound.match(self.text, self.at, self.end):
            left, left_relation, name, relation, right, free = bound.groups()
            if not (left or right or free):
                break
            self.listing.spend(2)
            variable, self.at = self.listing.positions[name], bound.end()
            if free:
                lower[variable], upper[variable] = -math.inf, math.inf
            for value, written, side in (left, left_relation, -1), (right, relation, 1):
                if value and side * _DIRECTIONS[written] <= 0:
                    upper[variable] = _value(value)
                if value and side * _DIRECTIONS[written] >= 0:
                    lower[variable] = _value(value)
        self._finish("a bound such as 0 <= x <= 5, or a heading", "a name cannot have spaces")

    def _names(self, kind: str) -> None:
        declared = {
            "binary": self.declarations.binary,
            "integer": self.declarations.integer,
            "semi": self.declarations.semi_continuous,
        }[kind]
        positions, unused = self.listing.positions, list[str]()
        for word in _WORD.finditer(self.text, self.at, self.end):
            self.listing.spend()
            if word[0] not in positions:
                term = self.term.fullmatch(word[0])
                if not term or term[3] != word[0]:
                    raise unexpected(self.text, word.start(), "a variable's name, or a heading")
                if len(unused) < _MOST_EXAMINED:
                    refuse_misspelt_heading(self.text, word.start())
                    unused.append(word[0])
            declared.add(positions[word[0]])
        if unused:
            notice = f"some variables are declared and never used, such as {show(unused[0])}"
            self.listing.note(notice)


def _value(bound: str) -> float:
    return float(bound if bound[0] not in "+-" else bound[0] + bound[1:].lstrip())
