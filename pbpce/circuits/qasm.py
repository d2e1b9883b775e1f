"""A user's ansatz as OpenQASM 3 text: gates on qubits, with arithmetic on input angles.

The API checks such text without loading Qiskit, so only the parsing is left to a library. Anything
that could compute, loop or read a file is refused.
"""

import operator
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import redirect_stderr
from dataclasses import dataclass, field
from functools import lru_cache
from io import StringIO
from math import e, isfinite, pi, tau
from typing import Any, NamedTuple

import openqasm3
from openqasm3 import ast
from openqasm3.parser import QASM3ParsingError

from pbpce.errors import InvalidInputError

MOST_GATES = 20_000
"""Once every definition is expanded. It also bounds the terms of any angle."""
MOST_QUBITS = 1_000
STANDARD_GATES = {
    **dict.fromkeys(("id", "x", "y", "z", "h", "s", "sdg", "t", "tdg", "sx"), (0, 1)),
    **dict.fromkeys(("rx", "ry", "rz", "p", "phase", "u1"), (1, 1)),
    **dict.fromkeys(("cx", "CX", "cy", "cz", "ch", "swap"), (0, 2)),
    **dict.fromkeys(("cp", "cphase", "crx", "cry", "crz"), (1, 2)),
    **{"u2": (2, 1), "u3": (3, 1), "U": (3, 1), "cu": (4, 2), "ccx": (0, 3), "cswap": (0, 3)},
}
"""How many angles and qubits each gate of ``stdgates.inc`` takes."""
_CONSTANTS = {"pi": pi, "π": pi, "tau": tau, "τ": tau, "euler": e}
_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}


class Gate(NamedTuple):
    name: str
    angles: Sequence[Any]
    qubits: Sequence[int]


class Outline(NamedTuple):
    """All that planning needs to know of an ansatz."""

    qubits: int
    angles: int
    entangling_gates: int


@dataclass
class Source:
    """A parsed ansatz. θ holds its inputs in the order in which they are declared."""

    qubits: int = 0
    inputs: list[str] = field(default_factory=list)
    registers: dict[str, range] = field(default_factory=dict)
    definitions: dict[str, ast.QuantumGateDefinition] = field(default_factory=dict)
    calls: list[ast.QuantumGate] = field(default_factory=list)
    outline: Outline = field(init=False)

    def gates(self, theta: Sequence[Any], keep: Collection[str] = ()) -> Iterator[Gate]:
        """The standard gates at ``theta``, which may be symbolic. Those in ``keep`` stay whole."""
        inputs = dict(zip(self.inputs, theta, strict=True))
        for call in self.calls:
            yield from self._called(call, inputs, self.registers, keep)

    def expanded(self, gate: Gate, keep: Collection[str] = ()) -> Iterator[Gate]:
        """The gates of a defined gate's body."""
        defined = self.definitions[gate.name]
        angles = {each.name: a for each, a in zip(defined.arguments, gate.angles, strict=True)}
        qubits = {each.name: [q] for each, q in zip(defined.qubits, gate.qubits, strict=True)}
        for call in filter(_is_gate, defined.body):
            yield from self._called(call, angles, qubits, keep)  # type: ignore[arg-type]

    def arity(self, name: str) -> tuple[int, int] | None:
        defined = self.definitions.get(name)
        return (
            (len(defined.arguments), len(defined.qubits)) if defined else STANDARD_GATES.get(name)
        )

    def _called(
        self,
        call: ast.QuantumGate,
        angles: Mapping[str, Any],
        qubits: Mapping[str, Sequence[int]],
        keep: Collection[str],
    ) -> Iterator[Gate]:
        name, values = call.name.name, [_angle(each, angles, call) for each in call.arguments]
        operands = [_qubits(each, qubits, call) for each in call.qubits]
        if len(widths := {len(each) for each in operands} - {1}) > 1:
            raise _refusal(f"applies {name} to registers of different sizes", call)
        for place in range(max(widths, default=1)):
            gate = Gate(name, values, [each[place % len(each)] for each in operands])
            if len(set(gate.qubits)) < len(gate.qubits):
                raise _refusal(f"gives {name} the same qubit twice", call)
            if name in self.definitions and name not in keep:
                yield from self.expanded(gate, keep)
            else:
                yield gate


@lru_cache(maxsize=16)
def read_ansatz(text: str) -> Source:
    """The ansatz in ``text``, or an error that gives the line and the cause."""
    source, sizes = Source(), dict.fromkeys(STANDARD_GATES, 1)
    try:
        for statement in _parse(text).statements:
            _declare(source, statement, sizes)
        calls = sum(sizes[call.name.name] * _width(source, call) for call in source.calls)
        if calls > MOST_GATES:
            raise _refusal(f"has over {MOST_GATES:,} gates, once its definitions are expanded")
        source.outline = _outline(source)
    except RecursionError:
        raise _refusal("is nested too deeply") from None
    return source


def with_sortable_inputs(qasm: str) -> str:
    """Pad the numbers of Qiskit's exported angles with zeros.

    OpenQASM has no parameter vectors, and Qiskit sorts loose parameters as text: 0, 10, 11, 1.
    """
    name = re.compile(r"\b_theta_(\d+)_")
    digits = max(map(len, name.findall(qasm)), default=0)
    return name.sub(lambda found: f"_theta_{found[1].zfill(digits)}_", qasm)


def _parse(text: str) -> ast.Program:
    try:
        with redirect_stderr(StringIO()):  # the parser prints its complaints as well
            return openqasm3.parse(text.removeprefix("\ufeff"))
    except AttributeError:  # how the parser fails on a text with no statement
        raise _refusal("is empty") from None
    except (QASM3ParsingError, ValueError) as error:
        wrapped = error.__cause__.args[0] if error.__cause__ and error.__cause__.args else None
        token = getattr(wrapped, "offendingToken", None)
        cause = f"line {token.line} cannot have {token.text[:40]!r}" if token else str(error)[:200]
        raise _refusal(f"is not valid OpenQASM 3: {cause or 'it cannot be parsed'}") from None


def _declare(source: Source, statement: Any, sizes: dict[str, int]) -> None:
    """Take one statement in. ``sizes`` counts the calls that each gate expands to."""
    match statement:
        case ast.Include(filename="stdgates.inc") | ast.QuantumBarrier() | ast.QuantumPhase():
            pass
        case ast.ClassicalDeclaration(type=ast.BitType(), init_expression=None):
            pass
        case ast.IODeclaration(ast.IOKeyword.input, ast.FloatType() | ast.AngleType(), name):
            source.inputs.append(_new(source, name.name, statement))
        case ast.QubitDeclaration(name, None | ast.IntegerLiteral() as size):
            first = source.qubits
            source.qubits += size.value if size else 1
            if not first < source.qubits <= MOST_QUBITS:
                raise _refusal(f"must have from 1 to {MOST_QUBITS:,} qubits", statement)
            source.registers[_new(source, name.name, statement)] = range(first, source.qubits)
        case ast.QuantumGateDefinition(name, body=body):
            calls = [_checked(source, each) for each in filter(_is_gate, body)]
            key = _new(source, name.name, statement)
            sizes[key] = min(1 + sum(sizes[call.name.name] for call in calls), MOST_GATES + 1)
            source.definitions[key] = statement
        case _:
            source.calls.append(_checked(source, statement))


def _new(source: Source, name: str, statement: Any) -> str:
    if source.arity(name) or name in source.registers or name in source.inputs:
        raise _refusal(f"declares {name!r}, which is already taken", statement)
    return name


def _is_gate(statement: Any) -> bool:
    return not isinstance(statement, ast.QuantumBarrier | ast.QuantumPhase)


def _checked(source: Source, call: Any) -> ast.QuantumGate:
    if isinstance(call, ast.QuantumMeasurementStatement):
        raise _refusal("measures, which is the Estimator's job; remove its measurements", call)
    if not isinstance(call, ast.QuantumGate) or call.modifiers or call.duration:
        allowed = "qubits, input angles, gate definitions and gates without modifiers"
        raise _refusal(f"may hold only {allowed}, and include only stdgates.inc", call)
    if not (arity := source.arity(name := call.name.name)):
        raise _refusal(f"uses the gate {name!r}, which is neither standard nor defined above", call)
    if arity != (len(call.arguments), len(call.qubits)):
        raise _refusal(f"must give {name} {arity[0]} angles and {arity[1]} qubits", call)
    return call


def _width(source: Source, call: ast.QuantumGate) -> int:
    return max(len(_qubits(each, source.registers, call)) for each in call.qubits)


def _qubits(operand: Any, known: Mapping[str, Sequence[int]], call: Any) -> Sequence[int]:
    match operand:
        case ast.Identifier(name) if name in known:
            return known[name]
        case ast.IndexedIdentifier(ast.Identifier(name), [[ast.IntegerLiteral(index)]]):
            if index < len(known.get(name, ())):
                return [known[name][index]]
    raise _refusal(f"has no qubit {openqasm3.dumps(operand)[:40]}", call)


def _angle(expression: Any, known: Mapping[str, Any], call: Any) -> Any:
    try:
        match expression:
            case ast.IntegerLiteral(value) | ast.FloatLiteral(value):
                return _finite(float(value))
            case ast.Identifier(name) if name in known or name in _CONSTANTS:
                return known[name] if name in known else _CONSTANTS[name]
            case ast.UnaryExpression(sign, inner) if sign.name == "-":
                return -1.0 * _angle(inner, known, call)
            case ast.BinaryExpression(sign, left, right) if sign.name in _OPERATORS:
                operands = _angle(left, known, call), _angle(right, known, call)
                return _finite(_OPERATORS[sign.name](*operands))
    except ArithmeticError:
        raise _refusal("has an angle that is not a finite number", call) from None
    text = openqasm3.dumps(expression)[:40]
    raise _refusal(f"has the angle {text}; use only numbers, pi, inputs, +, -, * and /", call)


def _finite(value: Any) -> Any:
    if isinstance(value, float) and not isfinite(value):
        raise ArithmeticError
    return value


@dataclass(frozen=True)
class _Use:
    """Stands for an angle while the ansatz is checked: the inputs in it, and its terms."""

    inputs: frozenset[str]
    terms: int = 1

    def _joined(self, other: Any) -> "_Use":
        other = other if isinstance(other, _Use) else _Use(frozenset())
        return _Use(self.inputs | other.inputs, self.terms + other.terms)

    def __truediv__(self, other: Any) -> "_Use":
        if other == 0:
            raise ZeroDivisionError
        return self._joined(other)

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __rtruediv__ = _joined


def _outline(source: Source) -> Outline:
    gates = list(source.gates([_Use(frozenset([name])) for name in source.inputs]))
    uses = [angle for gate in gates for angle in gate.angles if isinstance(angle, _Use)]
    if not source.inputs:
        raise _refusal("has nothing to train; declare each angle, as in 'input float theta;'")
    if sum(use.terms for use in uses) > 3 * MOST_GATES:
        raise _refusal("has angles of too many terms, once its definitions are expanded")
    used = frozenset().union(*(use.inputs for use in uses))
    if idle := [name for name in source.inputs if name not in used]:
        raise _refusal(f"never uses its input {idle[0]!r}")
    return Outline(source.qubits, len(source.inputs), sum(len(g.qubits) > 1 for g in gates))


def _refusal(fault: str, statement: Any = None) -> InvalidInputError:
    line = f" (line {statement.span.start_line})" if statement and statement.span else ""
    return InvalidInputError(f"the ansatz{line} {fault}", field="solver.ansatz")
