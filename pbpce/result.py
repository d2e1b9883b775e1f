"""What a solve gives back, the same from Python, the CLI and REST."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, PrivateAttr, field_serializer, model_validator
from pydantic_core import to_jsonable_python

from pbpce.errors import PbpceError
from pbpce.notebook import extras
from pbpce.notebook import results as notebook
from pbpce.spec import Mode, Objective, Training

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame
    from qiskit import QuantumCircuit
    from qiskit.quantum_info import SparsePauliOp

    from pbpce.circuits.layout import Layout
    from pbpce.programs.subjects import Subject

StopReason = Literal[
    "binarized", "fixed_alpha", "max_stages", "max_alpha", "max_seconds", "qpu_cap", "measured"
]


class Record(BaseModel):
    """Immutable data that survives a trip through JSON without loss."""

    model_config = ConfigDict(frozen=True)

    def __repr_args__(self) -> Iterable[tuple[str | None, Any]]:
        return notebook.shortened(super().__repr_args__())


class _Valued(Record):
    """A record of an answer. Those of release 0.1 have only a cut, which is their value."""

    @model_validator(mode="before")
    @classmethod
    def _value_from_cut(cls, stored: Any) -> Any:
        if not isinstance(stored, dict) or "value" in stored:
            return stored
        cuts = (name for name in cls.model_fields if name.endswith("cut") and name in stored)
        return {name.replace("cut", "value"): stored[name] for name in cuts} | stored


class Usage(Record):
    """What was asked of the Estimator. A circuit across many chains counts once."""

    estimator_jobs: int = 0
    circuits: int = 0
    shots: int = 0
    qpu_seconds: float = 0
    resource_units: float | None = Field(None, description="IBM's own units, where it gives them.")

    def __add__(self, other: Self) -> "Usage":
        units = [each.resource_units for each in (self, other) if each.resource_units is not None]
        return Usage(
            estimator_jobs=self.estimator_jobs + other.estimator_jobs,
            circuits=self.circuits + other.circuits,
            shots=self.shots + other.shots,
            qpu_seconds=self.qpu_seconds + other.qpu_seconds,
            resource_units=sum(units) if units else None,
        )

    def __mul__(self, times: int) -> "Usage":
        return Usage(**{name: value * times for name, value in self if value is not None})


class CircuitSize(Record):
    """The transpiled circuit, as it runs: one copy of the ansatz on each chain."""

    backend: str = Field(description="The backend it was transpiled for, with the device named.")
    physical_qubits: list[int] = Field(description="The qubits of all chains, end to end.")
    chains: list[list[int]] = Field([], description="The physical qubits of each chain, in order.")
    depth: int
    two_qubit_gates: int
    parameters: int

    @model_validator(mode="before")
    @classmethod
    def _one_chain(cls, stored: Any) -> Any:
        known = isinstance(stored, dict) and "physical_qubits" in stored
        return {"chains": [stored["physical_qubits"]]} | stored if known else stored


class Violation(Record):
    """A row that an answer misses."""

    name: str
    sum: float
    min: float | None
    max: float | None


class Stage(_Valued):
    """One α-stage of one start."""

    level: int = Field(0, description="Which halving of a cut into k parts it belongs to.")
    start: int = Field(description="Counts on through the levels.")
    stage: int = Field(description="Counts from 0 in each start.")
    source: Literal["estimator", "model"] = Field(
        "estimator", description="What gave the values. The model's stages are listed on request."
    )
    alpha: float = Field(description="The α that this stage trained at.")
    theta: list[float] = Field(description="The angles, register by register.")
    values: list[float] = Field(description="⟨Π⟩ of each variable, in order.")
    loss: float
    binarization: float = Field(description="The share of variables with |tanh(α⟨Π⟩)| over 0.9.")
    value: float = Field(description="The objective at the plain signs.")
    cut: float | None = Field(description="The same as value for a graph; null for a program.")
    feasible: bool
    stop_reason: StopReason | None = Field(None, description="Set on a start's last stage.")
    seconds: float = 0
    usage: Usage = Usage()
    provider_jobs: list[str] = Field([], description="IBM's job ids.")
    provider_sessions: list[str] = Field([], description="IBM's session ids.")


class Answer(_Valued):
    """A choice of nodes or variables, and how good it is."""

    selected: list[Any] = Field(description="The labels on the budgeted side, or at 1.")
    value: float = Field(description="The objective, in the user's own sense and units.")
    cut: float | None = Field(description="The same as value for a graph; null for a program.")
    feasible: bool
    violations: list[Violation] = Field([], description="The rows that it misses.")
    parts: list[list[Any]] | None = Field(None, description="The labels in each of k parts.")

    @field_serializer("selected", "parts", when_used="json-unless-none")
    def _labels_as_json(self, labels: list[Any]) -> list[Any]:
        """A label may be any object in Python. One that JSON has no form for goes as its text."""
        return list(to_jsonable_python(labels, serialize_unknown=True))


class CircuitAnswer(Answer):
    """The plain signs of the Estimator's values, with no repair."""

    binarization: float
    margin: float = Field(description="The smallest |⟨Π⟩|.")
    start: int = Field(description="The start that gave it.")
    stage: int | None = Field(None, description="The stage of that start whose θ gave it.")
    values: list[float] = Field(description="⟨Π⟩ of each variable, in order; negative selects.")
    standard_errors: list[float]
    ideal_values: list[float] | None = Field(
        None, description="What the model gives at the same θ, if a model trained for a device."
    )


class Reference(_Valued):
    """Classical yardsticks. They never feed the answer. The cuts are null for a program."""

    annealing_value: float | None = Field(description="None if annealing found nothing feasible.")
    random_value: float | None = Field(description="The mean over feasible choices, if known.")
    annealing_cut: float | None
    random_cut: float | None


class Course(NamedTuple):
    """What a result's pictures and tables need beyond its JSON."""

    graph: "Subject"
    stages: Sequence[Stage]
    ansatz: "QuantumCircuit | None" = None
    """The user's own."""


@dataclass(frozen=True)
class _Attachment:
    """A result's course, or a way to fetch it. Any two are equal, so results compare as JSON."""

    course: Course | Callable[[], Course] | None = field(default=None, compare=False)

    def __reduce__(self) -> tuple[Any, ...]:
        # A way to fetch holds an API key, which must not end up in a pickle.
        return _Attachment, (None if callable(self.course) else self.course,)


class Result(Answer):
    """The answer, with what the circuit gave and the classical reference kept apart."""

    cost: float = Field(description="The selected side's total cost; its size without costs.")
    objective: Objective | Literal["min", "max"]
    refined: bool = Field(description="Whether classical local search followed the circuit.")
    circuit: CircuitAnswer
    reference: Reference
    registers: int = Field(1, description="Separate circuits, which share no entanglement.")
    qubits: int = Field(description="All that carry variables: registers times their width.")
    stages: int = Field(description="Stages run, over all starts.")
    alpha: float
    stop_reason: StopReason
    seed: int
    usage: Usage
    transpiled: CircuitSize
    theta: list[float] = Field([], description="The angles that gave circuit, by register.")
    settings: dict[str, Any] = Field({}, description="Every setting, as it was used.")
    notices: list[str] = []

    _attachment: _Attachment = PrivateAttr(_Attachment())

    def with_course(self, course: Course | Callable[[], Course] | None) -> Self:
        """An equal result that can be plotted."""
        result = self.model_copy()
        result._attachment = _Attachment(course)
        return result

    def course(self) -> Course:
        """The graph or program, and every stage."""
        course = self._attachment.course
        if course is None:
            raise PbpceError(
                "this result has no graph and no stages, as its JSON holds neither; "
                "use one that pbpce.solve or a Client has returned"
            )
        return course() if callable(course) else course

    def quantum_circuit(self, register: int | None = None) -> "QuantumCircuit":
        """The circuit that gave ``circuit``, bound to θ: one register, or all side by side."""
        from pbpce.circuits.qiskit_circuit import bound_circuit

        layout = self._layout(register)
        own = self.course().ansatz if layout.ansatz.pattern == "own" else None
        return bound_circuit(layout, own)

    def observables(self, register: int | None = None) -> list["SparsePauliOp"]:
        """The Pauli string of each variable on ``quantum_circuit(register)``, in order."""
        from pbpce.circuits.qiskit_circuit import observables

        return observables(self._layout(register))

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """The dashboard's pictures as one Matplotlib figure, saved to ``path`` if there is one."""
        extras.require_matplotlib()
        course = self.course()
        from pbpce.plot.figure import draw_run

        figure = draw_run(self, course)
        if path is not None:
            figure.savefig(path)
        return figure

    def to_frame(self) -> "DataFrame":
        """The partition: a row for each node or variable, with its side and the circuit's."""
        return notebook.partition_frame(self, self.course().graph.labels)

    def stages_frame(self) -> "DataFrame":
        """A row for each stage."""
        return notebook.stages_frame(self.course().stages)

    def __repr__(self) -> str:
        return notebook.one_line(self)

    __str__ = __repr__

    def _repr_html_(self) -> str:
        return notebook.to_html(self)

    def _layout(self, register: int | None) -> "Layout":
        from pbpce.circuits.layout import Layout

        return Layout.of(self.settings, self.theta, register)


class Price(Usage):
    """What a job uses, and what that costs."""

    cost: float = Field(description="US dollars; for fake devices, what the real one would cost.")


class Alternative(Record):
    """The same job with another training, or in another mode."""

    training: Training
    mode: Mode
    likely_cost: float
    cost: float = Field(description="In the worst case.")


class Estimate(Record):
    """The most that a job would use, and what it is likely to, worked out before anything runs."""

    backend: str
    registers: int = 1
    qubits: int = Field(description="Over all registers.")
    chains: int = 1
    layers: int
    parameters: int
    estimator_jobs: int
    circuits: int
    shots: int
    qpu_seconds: float
    cost: float = Field(description="US dollars; for fake devices, what the real one would cost.")
    likely: Price | None = Field(None, description="What a typical run of this job uses.")
    likely_cost: float | None = Field(None, description="The cost of that typical run.")
    alternatives: list[Alternative] = Field([], description="On a device, the other ways to run.")
    price_per_minute: float
    max_qpu_seconds: float | None = Field(description="The cap that a hardware job would get.")
    notices: list[str] = []
