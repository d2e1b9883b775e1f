"""A whole solve's outcome."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

from pydantic import Field, PrivateAttr

from pbpce.errors import InvalidInputError, PbpceError
from pbpce.result.answers import Answer, CircuitAnswer, Reference
from pbpce.result.provenance import Provenance
from pbpce.result.stage import Stage, StopReason
from pbpce.result.usage import CircuitSize, Usage
from pbpce.spec import Objective, Spec

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame
    from qiskit import QuantumCircuit
    from qiskit.quantum_info import SparsePauliOp

    from pbpce.circuits.layout import Layout
    from pbpce.method.plan import Initial
    from pbpce.programs.subjects import Subject

WhichAnswer = Literal["refined", "circuit"]


class Course(NamedTuple):
    """What a result's pictures, tables and archive need beyond its JSON."""

    graph: "Subject"
    stages: Sequence[Stage]
    ansatz: "QuantumCircuit | None" = None
    """The user's own, as it was given. The result's settings hold its text, if it has one."""
    options: Spec | None = None
    """What was asked for, with the seed filled in."""
    initial: "Initial | None" = None
    """The circuit or the partition that the run started from."""


@dataclass(frozen=True)
class _Attachment:
    """A result's course, or ways to fetch it. Any two are equal, so results compare as JSON."""

    course: Course | Callable[[], Course] | None = field(default=None, compare=False)
    archive: Callable[[], bytes] | None = field(default=None, compare=False)

    def __reduce__(self) -> tuple[Any, ...]:
        # A way to fetch holds an API key, which must not end up in a pickle.
        return _Attachment, (None if callable(self.course) else self.course,)


class Result(Answer):
    """The answer, with what the circuit gave and the classical reference kept apart."""

    # A result is data. Its methods import what draws, tabulates or saves it only once called.

    cost: float = Field(description="The selected side's total cost; its size without costs.")
    objective: Objective | Literal["min", "max"]
    refined: bool = Field(description="Whether classical local search followed the circuit.")
    circuit: CircuitAnswer
    reference: Reference
    gap: float | None = Field(
        None,
        description="The answer's relative distance from reference.bound, which is "
        "|value − bound| / max(|value|, |bound|). At 0 the answer is proved optimal.",
    )
    solutions: list[Answer] = Field(
        [], description="The best distinct feasible answers, best first."
    )
    registers: int = Field(1, description="Separate circuits, which share no entanglement.")
    qubits: int = Field(description="All that carry variables: registers times their width.")
    stages: int = Field(description="Stages run, over all restarts.")
    alpha: float
    stop_reason: StopReason
    seed: int
    usage: Usage
    transpiled: CircuitSize
    theta: list[float] = Field([], description="The angles that gave circuit, by register.")
    settings: dict[str, Any] = Field({}, description="Every setting, as it was used.")
    provenance: Provenance | None = Field(None, description="Null in results older than 0.3.")
    notices: list[str] = []

    _attachment: _Attachment = PrivateAttr(_Attachment())

    def with_course(
        self,
        course: Course | Callable[[], Course] | None,
        archive: Callable[[], bytes] | None = None,
    ) -> Self:
        """An equal result that can be plotted and saved. ``archive`` fetches it from a service."""
        result = self.model_copy()
        result._attachment = _Attachment(course, archive)
        return result

    def course(self) -> Course:
        """The graph or program, and every stage."""
        course = self._attachment.course
        if course is None:
            raise PbpceError(
                "this result has no graph and no stages, as its JSON holds neither; "
                "use one that pbpce.solve, pbpce.load or a Client has returned"
            )
        return course() if callable(course) else course

    def answer(self, which: WhichAnswer = "refined", solution: int | None = None) -> Answer:
        """The result's own answer, the circuit's, or the one at an index of ``solutions``."""
        if solution is None:
            return self.circuit if which == "circuit" else self
        if which == "circuit":
            raise InvalidInputError(
                "ask for the circuit's answer or for one of the solutions, not for both",
                field="solution",
            )
        if solution not in range(len(self.solutions)):
            raise InvalidInputError(
                f"there is no such solution, as the result holds {len(self.solutions)}",
                field="solution",
            )
        return self.solutions[solution]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the run, with its input and stages, as one zip file that ``pbpce.load`` opens."""
        from pbpce.archives import container, saving

        if fetch := self._attachment.archive:
            container.write(path, fetch())
        else:
            saving.save_result(self, path)

    def quantum_circuit(self, register: int | None = None) -> "QuantumCircuit":
        """The circuit that gave ``circuit``, bound to θ: one register, or all side by side."""
        from pbpce.circuits.qiskit_circuit import bound_circuit

        layout = self._layout(register)
        own = self.course().ansatz if layout.ansatz.pattern == "own" and not layout.text else None
        return bound_circuit(layout, own)

    def observables(self, register: int | None = None) -> list["SparsePauliOp"]:
        """The Pauli string of each variable on ``quantum_circuit(register)``, in order."""
        from pbpce.circuits.qiskit_circuit import observables

        return observables(self._layout(register))

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """The dashboard's pictures as one Matplotlib figure, saved to ``path`` if there is one."""
        from pbpce.notebook.extras import require_matplotlib

        require_matplotlib()
        course = self.course()
        from pbpce.plot.figure import draw_run

        figure = draw_run(self, course)
        if path is not None:
            figure.savefig(path)
        return figure

    def to_frame(self) -> "DataFrame":
        """The partition: a row for each node or variable, with its side and the circuit's."""
        from pbpce.notebook.results import partition_frame

        return partition_frame(self, self.course().graph.labels)

    def stages_frame(self) -> "DataFrame":
        """A row for each stage."""
        from pbpce.notebook.results import stages_frame

        return stages_frame(self.course().stages)

    def __repr__(self) -> str:
        from pbpce.notebook.results import one_line

        return one_line(self)

    __str__ = __repr__

    def _repr_html_(self) -> str:
        from pbpce.notebook.results import to_html

        return to_html(self)

    def _layout(self, register: int | None) -> "Layout":
        from pbpce.circuits.layout import Layout

        return Layout.of(self.settings, self.theta, register)
