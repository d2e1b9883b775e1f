"""Saves a result or a study that this process holds."""

from typing import TYPE_CHECKING

from pbpce.archives.container import FilePath, pack, write
from pbpce.archives.labels import Relabelling
from pbpce.archives.members import ArchivedRun, input_member, job_members, study_members
from pbpce.errors import PbpceError
from pbpce.result import Result
from pbpce.wire.validation import build_spec

if TYPE_CHECKING:
    from pbpce.studies.study import Study


def save_result(result: Result, path: FilePath) -> None:
    write(path, pack(job_members(input_member(result.course().graph), _archived(result))))


def save_study(study: "Study", path: FilePath) -> None:
    first = next(filter(None, study.results), None)
    if first is None:
        raise PbpceError("none of the study's jobs has a result, so there is nothing to archive")
    runs = (_archived(result) if result else None for result in study.results)
    write(path, pack(study_members(input_member(first.course().graph), study, runs)))


def _archived(result: Result) -> ArchivedRun:
    course = result.course()
    plain = Relabelling.to_plain(course.graph.labels).of_model
    options = course.options or build_spec(**result.settings)
    return ArchivedRun(plain(options), course.initial, course.stages, plain(result))
