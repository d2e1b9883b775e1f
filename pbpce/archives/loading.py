"""Opens an archive. It may come from anyone, so it is checked as a request to the service is."""

import os
from dataclasses import dataclass
from typing import Any, Self

from pbpce.archives.container import Container, FilePath
from pbpce.archives.labels import Relabelling
from pbpce.archives.members import VERSION, Input, Manifest, Stages, run_folder
from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import show
from pbpce.limits import Limits
from pbpce.method.plan import Initial
from pbpce.programs.reading import read_program
from pbpce.programs.subjects import Subject
from pbpce.result import Course, Result, Stage
from pbpce.spec import Spec
from pbpce.studies.study import Study
from pbpce.wire.bounds import parse_body
from pbpce.wire.validation import Model, parse_json, validated


def load(path: FilePath, *, limits: Limits | None = None) -> Result | Study:
    """The result or the study in an archive, with its plots, frames and circuit.

    Args:
        path: A file from ``Result.save``, ``Study.save``, ``pbpce export`` or the service.
        limits: By default, those of the ``PBPCE_*`` variables.

    Raises:
        InvalidInputError: The file is no archive, or is damaged, too large or too new.
    """
    if not isinstance(path, str | os.PathLike):
        raise InvalidInputError(f"give the path of an archive, not a {type(path).__name__}")
    limits = limits or Limits()
    try:
        container = Container.open(path, limits)
        kind = _kind(container)
        reader = _Reader.of(container, limits)
        return reader.run() if kind == "job" else reader.study()
    except InvalidInputError as error:
        raise type(error)(f"cannot load the archive {os.fspath(path)}: {error}") from None


def _kind(container: Container) -> str:
    if "archive.json" not in container:
        raise InvalidInputError("it is a zip file, but not one of pbpce's: archive.json is missing")
    version = _member(container, "archive.json", _Version).pbpce_archive
    if version > VERSION:
        raise InvalidInputError(
            f"its format has version {version}, and this pbpce reads up to {VERSION}; "
            "upgrade to a newer pbpce"
        )
    return _member(container, "archive.json", Manifest).kind


class _Version(Manifest):
    """A later format may have kinds that this release does not know."""

    kind: Any = None


@dataclass(frozen=True)
class _Reader:
    container: Container
    subject: Subject
    relabelling: Relabelling

    @classmethod
    def of(cls, container: Container, limits: Limits) -> Self:
        written = _member(container, "input.json", Input, limits)
        subject: Subject
        if written.graph:
            subject = written.graph.to_graph(limits)
        elif written.program:
            subject = read_program(written.program, limits=limits)
        else:
            raise InvalidInputError("input.json holds neither a graph nor a program")
        relabelling = Relabelling.restoring(written.labels)
        return cls(container, relabelling.of_subject(subject), relabelling)

    def study(self) -> Study:
        study = _member(self.container, "study.json", Study)
        results = [
            self.run(run_folder(number)) if row.status == "succeeded" else None
            for number, row in enumerate(study.rows)
        ]
        return study.with_results(results)

    def run(self, folder: str = "") -> Result:
        container, restored = self.container, self.relabelling.of_model
        result = restored(_member(container, f"{folder}result.json", Result))
        self._check_labels(result, f"{folder}result.json")
        initial = f"{folder}initial.json"
        stages = _member(container, f"{folder}stages.json", Stages).root
        _check_stages(stages, result, folder)
        course = Course(
            self.subject,
            stages,
            options=restored(_member(container, f"{folder}options.json", Spec)),
            initial=_member(container, initial, Initial) if initial in container else None,
        )
        return result.with_course(course)

    def _check_labels(self, result: Result, name: str) -> None:
        known = set(map(repr, self.subject.labels))
        for answer in (result, result.circuit):
            for label in (label for part in answer.parts or [answer.selected] for label in part):
                if repr(label) not in known:
                    raise InvalidInputError(f"{name} names {show(label)}, which input.json lacks")


def _check_stages(stages: list[Stage], result: Result, folder: str) -> None:
    """The stages of one level all have one circuit, and that of the last level is the result's."""
    shapes = {stage.level: (len(stage.values), len(stage.theta)) for stage in stages}
    values, angles = shapes[max(shapes)] if shapes else (0, 0)
    alike = all(len(stage.values) == shapes[stage.level][0] for stage in stages)
    if not alike or values != len(result.circuit.values) or len(result.theta) not in (0, angles):
        raise InvalidInputError(f"{folder}stages.json does not fit {folder}result.json")


def _member(
    container: Container, name: str, model: type[Model], limits: Limits | None = None
) -> Model:
    """With ``limits``, it may have no more parts than a graph within them."""
    content = container.read(name)
    try:
        return validated(model, parse_body(content, limits) if limits else parse_json(content))
    except InvalidInputError as error:
        raise type(error)(f"in {name}, {error}") from None
