"""What passes between the store and the process that computes, which loads no SQL."""

from dataclasses import dataclass
from typing import Any, Self

from pbpce.result import CircuitSize, Stage
from pbpce.spec import Spec


@dataclass(frozen=True)
class Prepared:
    """What is made once for a job: its plan, as JSON, and its transpiled circuit."""

    plan: str
    size: CircuitSize
    qpy: bytes
    qasm: str


@dataclass(frozen=True)
class Checkpoint:
    """A stage's whole state as JSON, with the figures that the job's status shows."""

    position: int
    state: str
    progress: float
    alpha: float
    binarization: float
    value: float
    cut: float | None
    feasible: bool
    seconds: float

    @classmethod
    def of(cls, state: Stage, position: int, progress: float) -> Self:
        shown = {"alpha", "binarization", "value", "cut", "feasible", "seconds"}
        return cls(position, state.model_dump_json(), progress, **state.model_dump(include=shown))


@dataclass(frozen=True)
class Work:
    """A job, with all that earlier runs have left of it."""

    job_id: str
    spec: Spec
    graph: bytes
    """The graph or program, for ``pbpce.programs.subjects.from_bytes``."""
    prepared: Prepared | None
    states: list[str]
    journal: dict[str, Any]
    initial_job: str | None = None
    initial: str | None = None
    """That job's result as JSON, unless it has been deleted since."""
    paid: bool = False
    in_study: bool = False
