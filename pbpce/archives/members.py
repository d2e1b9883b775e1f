"""What an archive holds. Every later release must open each version of this.

    archive.json        the version, and whether it is a job or a study
    input.json          the graph or program, as a job over REST holds it
    options.json        what was asked for
    initial.json        the circuit or partition that the run started from, if any
    provenance.json     the versions, the input's digest and the device
    stages.json         every stage
    circuit.qasm        the result's circuit at its angles, if it has one
    result.json         the result

A study has ``study.json``, with its table. The members of the run in its first row, from
``options.json`` on, lie in ``runs/1/``, and so on for each row that has a result.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field, RootModel

from pbpce.archives.container import Member
from pbpce.archives.labels import Relabelling
from pbpce.circuits.layout import Layout
from pbpce.graphs.inline import InlineGraph
from pbpce.method.plan import Initial
from pbpce.programs.inline import InlineProgram
from pbpce.programs.program import Program
from pbpce.programs.subjects import Subject, from_bytes
from pbpce.result import Record, Result, Stage
from pbpce.spec import Options, Spec

if TYPE_CHECKING:
    from pbpce.studies.study import Study

VERSION = 1


class Manifest(Record):
    pbpce_archive: int = Field(ge=1, description="The version of the format.")
    kind: Literal["job", "study"]


class Input(Options):
    """One of a graph and a program."""

    graph: InlineGraph | None = None
    program: InlineProgram | None = None
    labels: dict[str, Any] = Field({}, description="The labels that stand there as their text.")


class Stages(RootModel[list[Stage]]):
    root: list[Stage] = Field(fail_fast=True)


@dataclass(frozen=True)
class ArchivedRun:
    """All that is kept of one run, apart from its input."""

    options: Spec
    initial: Initial | None
    stages: Sequence[Stage]
    result: Result

    def members(self, folder: str = "") -> Iterator[Member]:
        result = self.result
        yield f"{folder}options.json", _json(self.options, indent=2, exclude_none=True)
        if self.initial:
            yield f"{folder}initial.json", _json(self.initial)
        if result.provenance:
            yield f"{folder}provenance.json", _json(result.provenance, indent=2)
        yield f"{folder}stages.json", _json(Stages.model_construct(list(self.stages)))
        settings = result.settings
        if (
            result.theta
            and result.qubits
            and (settings["pattern"] != "own" or settings.get("ansatz"))
        ):
            qasm = Layout.of(settings, result.theta, None).to_qasm()
            yield f"{folder}circuit.qasm", qasm.encode()
        yield f"{folder}result.json", _json(result)


def input_member(subject: Subject) -> Member:
    relabelling = Relabelling.to_plain(subject.labels)
    plain, labels = relabelling.of_subject(subject), relabelling.originals()
    if isinstance(plain, Program):
        written = Input(program=InlineProgram.of(plain), labels=labels)
    else:
        written = Input(graph=InlineGraph.from_graph(plain), labels=labels)
    return "input.json", _json(written, exclude_defaults=True)


def stored_input(stored: bytes) -> Member:
    """The same, from the bytes that the service keeps."""
    return input_member(from_bytes(stored))


def job_members(input: Member, run: ArchivedRun) -> Iterator[Member]:
    yield _manifest("job")
    yield input
    yield from run.members()


def study_members(
    input: Member, study: "Study", runs: Iterable[ArchivedRun | None]
) -> Iterator[Member]:
    """``runs`` has one for each row, and None where that has no result."""
    yield _manifest("study")
    yield input
    yield "study.json", _json(study)
    for row, run in enumerate(runs):
        yield from run.members(run_folder(row)) if run else ()


def run_folder(row: int) -> str:
    return f"runs/{row + 1}/"


def _manifest(kind: str) -> Member:
    return "archive.json", json.dumps({"pbpce_archive": VERSION, "kind": kind}).encode()


def _json(model: Any, **how: Any) -> bytes:
    text: str = model.model_dump_json(**how)
    return text.encode()
