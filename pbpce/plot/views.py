"""What pictures and notebooks read of a run.

A result draws itself, so it imports this package, which in turn knows it only by these shapes.
Each is a frozen dataclass as well, which tells the type checker that its fields are only read.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    from pbpce.programs.subjects import Subject


@dataclass(frozen=True)
class StageView(Protocol):
    level: int
    start: int
    source: str
    alpha: float
    values: Sequence[float]
    loss: float
    binarization: float
    value: float
    feasible: bool


@dataclass(frozen=True)
class CourseView(Protocol):
    graph: "Subject"
    stages: Sequence[StageView]


@dataclass(frozen=True)
class ViolationView(Protocol):
    name: str
    sum: float


@dataclass(frozen=True)
class AnswerView(Protocol):
    selected: Sequence[Any]
    parts: Sequence[Sequence[Any]] | None
    value: float
    feasible: bool
    violations: Sequence[ViolationView]


@dataclass(frozen=True)
class CircuitView(AnswerView, Protocol):
    start: int
    values: Sequence[float]
    standard_errors: Sequence[float]


@dataclass(frozen=True)
class ReferenceView(Protocol):
    annealing_value: float | None
    random_value: float | None


@dataclass(frozen=True)
class DeviceView(Protocol):
    backend: str


@dataclass(frozen=True)
class ResultView(AnswerView, Protocol):
    objective: str
    refined: bool
    circuit: CircuitView
    reference: ReferenceView
    transpiled: DeviceView
    registers: int
    qubits: int
    seed: int
    notices: Sequence[str]
