"""What a local study must remember besides its jobs' checkpoints: its seed, and what it spent."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from pydantic import BaseModel, ValidationError

from pbpce.errors import InvalidInputError
from pbpce.limits import Limits
from pbpce.providers.interface import Cap
from pbpce.runs.task import with_seed
from pbpce.spec import Spec
from pbpce.spec.solver import OWN, name_of

_FILE = "study.json"


class _Entries(BaseModel):
    seed: int | None
    qpu_seconds: dict[str, float]
    cost: dict[str, float] = {}
    agreed: dict[str, str] = {}
    """What the jobs share at their provider, such as a batch."""


@dataclass(frozen=True)
class Ledger:
    """Kept in ``folder``, if there is one. A job is known by its spec, so a study may grow."""

    folder: Path | None
    entries: _Entries

    @classmethod
    def open(cls, folder: str | os.PathLike[str] | None, limits: Limits) -> Self:
        place = None if folder is None else Path(folder)
        if place is None or not (place / _FILE).exists():
            return cls(place, _Entries(seed=with_seed(Spec()).solver.seed, qpu_seconds={}))
        try:
            entries = _Entries.model_validate_json((place / _FILE).read_bytes())
        except (OSError, ValidationError):
            message = f"{place / _FILE} is not a study's checkpoint; name another folder"
            raise InvalidInputError(message, field="checkpoint") from None
        for name, seconds in entries.qpu_seconds.items():  # release 0.2 kept no dollars
            entries.cost.setdefault(name, seconds * limits.price_per_minute / 60)
        return cls(place, entries)

    @property
    def total(self) -> Cap:
        """What all jobs have spent."""
        return Cap(sum(self.entries.qpu_seconds.values()), sum(self.entries.cost.values()))

    def checkpoint(self, job: Spec) -> Path | None:
        return self.folder and self.folder / f"{_name(job)}.checkpoint"

    def spent(self, job: Spec) -> Cap:
        if not self.entries.qpu_seconds:
            return Cap(0, 0)
        name = _name(job)
        return Cap(self.entries.qpu_seconds.get(name, 0), self.entries.cost.get(name, 0))

    def note(self, job: Spec, spent: Cap) -> None:
        """``spent`` is all that the job has spent so far."""
        name, most = _name(job), map(max, spent, self.spent(job))
        self.entries.qpu_seconds[name], self.entries.cost[name] = most
        self.save()

    def agree(self, key: str, proposal: str | None) -> str | None:
        """The value that was first proposed for ``key``."""
        if proposal is not None and key not in self.entries.agreed:
            self.entries.agreed[key] = proposal
            self.save()
        return self.entries.agreed.get(key)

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
    options = job.model_dump(exclude_defaults=True, warnings=False)
    for name, value in options.get("solver", {}).items():
        if callable(value):  # its repr holds an address, which changes with every process
            options["solver"][name] = OWN + name_of(value)
    if options.get("backend", {}).get("mode") == "session":  # the default of release 0.2
        del options["backend"]["mode"]
    sections = {name: section for name, section in options.items() if section}
    return hashlib.sha256(repr(sections).encode()).hexdigest()[:16]
