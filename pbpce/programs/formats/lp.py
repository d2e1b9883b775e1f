"""The LP format, in the dialects of CPLEX, Gurobi, SCIP, HiGHS, GLPK, PuLP, Pyomo and others."""

import math
import re
from itertools import chain

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import show
from pbpce.limits import Limits
from pbpce.programs.draft import Condition, Draft, Listing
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
_CONSTRAINTS = ("constraints", "more")
_UNSUPPORTED = {
    "objectives": "several objectives",
    "functions": "general constraints",
    "sos": "SOS constraints",
    "piecewise": "a piecewise-linear part",
    "scenario": "scenarios",
}

_BOUND = rf"(?>(?:[+-]\s*+)?)(?:{NUMBER}|(?i:inf(?:inity)?)\b)"
_RELATION = r"<=?+|>=?+|=[<>=]?+"
_DIRECTIONS = {"<": -1, "<=": -1, "=<": -1, "=": 0, "==": 0, ">": 1, ">=": 1, "=>": 1}
_LABEL = r"[^\s:]++(?>(?::[^\s:]++){1,255})(?=:\s)|[^\s:]*+(?>(?: ++[^\s:<>=+-]++){0,12})"
"""A name before a colon. It may have colons or spaces of its own."""
_OBJECTIVE_LABEL = re.compile(rf"\s*+(?:{_LABEL}) *+:|")
_RIGHT_SIDE = re.compile(rf"\s*+({_RELATION})\s*+({_BOUND})(?= *+(?:\n|\Z)| ++[^\s:]++ *+:)")
_CONSTRAINT_END = re.compile(r"[<>=] *+[-+.0-9eE]++ *+\n")
_ANY_RELATION = re.compile(rf"\s*+(?:{_RELATION})(\s*+{_BOUND})?")
_CLOSING = re.compile(rf"\s*+\](?>(?:\s*+/\s*+({NUMBER}))?)(?=\s*+([-+]?))")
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
            rf"\s*+(?:\*\s*+({name})|\^\s*+([1-9][0-9]?+)(?![0-9.]))(?=\s*+([-+]?))"
        )
        self.term = re.compile(
            rf"\s*+(?>([+-](?>(?:\s*+[+-]){{0,255}}))?)\s*+"
            rf"(?>(?:({number})(?>(?:\s*+\*(?=\s*+[^-+<>=]))?))?)"
            rf"(?>(?:\s*+(?:({name})(?>(?:\s*+\*\s*+({name}))?)|(\[)))?)(?=\s*+([-+*^]?))"
        )
        self.opening = re.compile(
            rf"\s*+(?=\S)(?>(?:({_LABEL}) *+:)?)(?>(?:\s*+({name}) *+= *+([01]) *+(<->|->|<-))?)"
            rf"(?>(?:\s*+({_BOUND}) *+({_RELATION})(?!\s*+{_BOUND} *+(?:\n|\Z)))?)"
        )
        self.bound = re.compile(
            rf"\s*+(?:({_BOUND})\s*+({_RELATION})\s*+)?({name})"
            rf"(?>(?:\s*+({_RELATION})\s*+({_BOUND})(?!\S)| ++((?i:free))(?!\S))?)"
        )

    def read(self) -> Draft:
        spans = [(start, end) for kind, start, end in self.sections if kind in _CONSTRAINTS]
        ends = (_CONSTRAINT_END.finditer(self.text, *span) for span in spans)
        self.listing.expect_constraints(chain.from_iterable(ends))
        sense: Sense | None = None
        for kind, start, end in self.sections:
            self.at, self.end = start, end
            if kind in ("min", "max"):
                if sense:
                    self._refuse("objectives")
                sense = "max" if kind == "max" else "min"
                self._objective()
            elif kind in _CONSTRAINTS:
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
        listing, positions, match = self.listing, self.listing.positions, self.term.match
        following = "+"
        while following in ("+", "-") and (term := match(self.text, self.at, self.end)):
            signs, number, name, second, bracket, following = term.groups()
            weight = float(number) if number else 1.0
            if signs and signs != "+" and signs.count("-") % 2:
                weight = -weight
            self.at = term.end()
            if name and not second and following not in ("*", "^"):
                listing.add_linear(owner, weight, positions[name])
            elif name and bracketed:
                variables = [positions[name], positions[second]] if second else [positions[name]]
                following = self._factors(variables) if following in ("*", "^") else following
                listing.add(owner, weight, variables)
            elif name:
                advice = "write products as in [ 2 x * y + z ^ 2 ]"
                raise unexpected(self.text, term.start(3), "[ before a product", advice)
            elif bracket and not bracketed:
                following = self._bracket(owner, weight)
            elif number and not bracket:
                listing.add(owner, weight, ())
            elif signs or bracket:
                raise unexpected(self.text, self.at - bool(bracket), "a number or a variable")

    def _factors(self, variables: list[int]) -> str:
        """Read a product's further factors, and give the sign that follows them."""
        following = ""
        while factor := self.factor.match(self.text, self.at, self.end):
            name, power, following = factor.groups()
            variables += (
                [self.listing.positions[name]] if name else variables[-1:] * (int(power) - 1)
            )
            self.listing.spend()
            self.listing.check_room(len(variables))
            self.at = factor.end()
        return following

    def _bracket(self, owner: int, weight: float) -> str:
        """Read on to the closing bracket, and give the sign that follows it."""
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
        return closing[2]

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
