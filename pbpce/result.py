"""What a solve gives back, the same from Python, the CLI and REST."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, PrivateAttr

from pbpce.errors import PbpceError
from pbpce.spec import Objective

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from pbpce.graphs.graph import Graph

StopReason = Literal[
    "binarized", "fixed_alpha", "max_stages", "max_alpha", "max_seconds", "qpu_cap"
]


class Record(BaseModel):
    """Immutable data that survives a trip through JSON without loss."""

    model_config = ConfigDict(frozen=True)


class Usage(Record):
    """What was asked of the Estimator."""

    estimator_jobs: int = 0
    circuits: int = 0
    shots: int = 0
    qpu_seconds: float = 0

    def __add__(self, other: Self) -> "Usage":
        return Usage(**{name: value + getattr(other, name) for name, value in self})

    def __mul__(self, times: int) -> "Usage":
        return Usage(**{name: value * times for name, value in self})


class CircuitSize(Record):
    """The transpiled circuit, as it runs."""

    backend: str = Field(description="The backend it was transpiled for, with the device named.")
    physical_qubits: list[int] = Field(description="The device's qubit for each of the ansatz's.")
    depth: int
    two_qubit_gates: int
    parameters: int


class Stage(Record):
    """One α-stage of one start, as the Estimator measured it."""

    start: int
    stage: int = Field(description="Counts from 0 in each start.")
    alpha: float = Field(description="The α that this stage trained at.")
    theta: list[float]
    values: list[float] = Field(description="⟨Π⟩ of each node, in node order.")
    loss: float
    binarization: float = Field(description="The share of nodes with |tanh(α⟨Π⟩)| over 0.9.")
    cut: float = Field(description="The cut of the plain signs.")
    feasible: bool
    stop_reason: StopReason | None = Field(None, description="Set on a start's last stage.")
    seconds: float = 0
    usage: Usage = Usage()
    provider_jobs: list[str] = Field([], description="IBM's job ids.")
    provider_sessions: list[str] = Field([], description="IBM's session ids.")


class CircuitAnswer(Record):
    """The plain signs of the Estimator's values, with no repair."""

    selected: list[Any]
    cut: float
    feasible: bool
    binarization: float
    margin: float = Field(description="The smallest |⟨Π⟩|.")
    start: int = Field(description="The start that gave it.")
    values: list[float] = Field(description="⟨Π⟩ of each node, in node order; negative selects.")
    standard_errors: list[float]


class Reference(Record):
    """Classical yardsticks. They never feed the answer."""

    annealing_cut: float | None = Field(description="None if annealing found nothing feasible.")
    random_cut: float = Field(description="The mean cut of all feasible partitions.")


class Course(NamedTuple):
    """What a result's pictures need beyond its JSON."""

    graph: "Graph"
    stages: Sequence[Stage]


@dataclass(frozen=True)
class _Attachment:
    """A result's course, or a way to fetch it. Any two are equal, so results compare as JSON."""

    course: Course | Callable[[], Course] | None = field(default=None, compare=False)

    def __reduce__(self) -> tuple[Any, ...]:
        # A way to fetch holds an API key, which must not end up in a pickle.
        return _Attachment, (None if callable(self.course) else self.course,)


class Result(Record):
    """The answer, with what the circuit gave and the classical reference kept apart."""

    selected: list[Any] = Field(description="The labels on the budgeted side.")
    cut: float
    feasible: bool
    cost: float = Field(description="The selected side's total cost; its size without costs.")
    objective: Objective
    refined: bool = Field(description="Whether classical local search followed the circuit.")
    circuit: CircuitAnswer
    reference: Reference
    qubits: int
    stages: int = Field(description="Stages run, over all starts.")
    alpha: float
    stop_reason: StopReason
    seed: int
    usage: Usage
    transpiled: CircuitSize
    notices: list[str] = []

    _attachment: _Attachment = PrivateAttr(_Attachment())

    def with_course(self, course: Course | Callable[[], Course]) -> Self:
        """An equal result that can be plotted."""
        result = self.model_copy()
        result._attachment = _Attachment(course)
        return result

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """The dashboard's pictures as one Matplotlib figure, saved to ``path`` if there is one."""
        if find_spec("matplotlib") is None:
            raise PbpceError("plotting needs Matplotlib; pip install 'pbpce[plot]'")
        course = self._attachment.course
        if course is None:
            raise PbpceError(
                "this result has no graph and no stages to plot, as its JSON holds neither; "
                "plot one that pbpce.solve or a Client has returned"
            )
        from pbpce.plot.figure import draw_run

        figure = draw_run(self, course() if callable(course) else course)
        if path is not None:
            figure.savefig(path)
        return figure


class Estimate(Record):
    """The most that a job would use, worked out before anything runs."""

    backend: str
    qubits: int
    layers: int
    parameters: int
    estimator_jobs: int
    circuits: int
    shots: int
    qpu_seconds: float
    cost: float = Field(description="US dollars; for fake devices, what the real one would cost.")
    price_per_minute: float
    max_qpu_seconds: float | None = Field(description="The cap that a hardware job would get.")
    notices: list[str] = []
