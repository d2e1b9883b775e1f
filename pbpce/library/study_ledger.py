"""What a local study must remember besides its jobs' checkpoints: its seed, and what it spent."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from pydantic import BaseModel, ValidationError

from pbpce.errors import InvalidInputError
from pbpce.runs.task import with_seed
from pbpce.spec import Spec

_FILE = "study.json"


class _Entries(BaseModel):
    seed: int | None
    qpu_seconds: dict[str, float]


@dataclass(frozen=True)
class Ledger:
    """Kept in ``folder``, if there is one. A job is known by its spec, so a study may grow."""

    folder: Path | None
    entries: _Entries

    @classmethod
    def open(cls, folder: str | os.PathLike[str] | None) -> Self:
        place = None if folder is None else Path(folder)
        if place is None or not (place / _FILE).exists():
            return cls(place, _Entries(seed=with_seed(Spec()).solver.seed, qpu_seconds={}))
        try:
            return cls(place, _Entries.model_validate_json((place / _FILE).read_bytes()))
        except (OSError, ValidationError):
            message = f"{place / _FILE} is not a study's checkpoint; name another folder"
            raise InvalidInputError(message, field="checkpoint") from None

    @property
    def qpu_seconds(self) -> float:
        return sum(self.entries.qpu_seconds.values())

    def checkpoint(self, job: Spec) -> Path | None:
        return self.folder and self.folder / f"{_name(job)}.checkpoint"

    def spent(self, job: Spec) -> float:
        return self.entries.qpu_seconds.get(_name(job), 0)

    def note(self, job: Spec, qpu_seconds: float) -> None:
        """``qpu_seconds`` is all that the job has spent so far."""
        self.entries.qpu_seconds[_name(job)] = max(qpu_seconds, self.spent(job))
        self.save()

    def save(self) -> None:
        if self.folder is None:
            return
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            draft = self.folder / f"{_FILE}.new"
            draft.write_text(self.entries.model_dump_json())
            draft.replace(self.folder / _FILE)
        except OSError as error:
            message = f"a study's checkpoint is a folder, and {self.folder} cannot be one"
            raise InvalidInputError(f"{message}: {error.strerror}", field="checkpoint") from None


def _name(job: Spec) -> str:
    """From what was set alone, so that an option of a later release changes no name."""
    return hashlib.sha256(repr(job.model_dump(exclude_defaults=True)).encode()).hexdigest()[:16]
