"""What produced a result: the software, the input and the device."""

import hashlib
import json
import platform
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from datetime import datetime
from functools import cache
from importlib import metadata
from numbers import Integral
from typing import TYPE_CHECKING, Any, Self

from pydantic import Field

from pbpce.result.record import Record

if TYPE_CHECKING:
    from pbpce.programs.subjects import Subject

_LIBRARIES = ("numpy", "scipy", "numba", "qiskit-aer", "qiskit-ibm-runtime")
_ABOUT_THE_READING = ("format", "notices", "columns", "first_edges")
"""The fields of a graph or a program that only say how it was read."""


class Software(Record):
    """The versions on which an answer depends."""

    pbpce: str
    qiskit: str
    python: str
    libraries: dict[str, str] = Field({}, description="The other numerical libraries, by name.")
    platform: str | None = Field(None, description="The operating system and the architecture.")

    @property
    def versions(self) -> dict[str, str | None]:
        """Every version by name, and the platform."""
        own = {"pbpce": self.pbpce, "qiskit": self.qiskit, "python": self.python}
        return {**own, **self.libraries, "platform": self.platform}


class Provenance(Software):
    """What to cite with a result, and what a replay must match."""

    input_sha256: str = Field(
        description="A digest of the graph or program as it was read. It does not depend on the "
        "file's name or format."
    )
    device: str | None = Field(None, description="Null where no device ran or was simulated.")
    calibrated_at: datetime | None = Field(
        None, description="The date of the calibration by which the qubits were chosen."
    )

    @classmethod
    def of(
        cls, subject: "Subject", device: str | None = None, calibrated_at: datetime | None = None
    ) -> Self:
        """The provenance of a result that this process has computed."""
        return cls(
            **dict(installed()),
            input_sha256=input_digest(subject),
            device=device,
            calibrated_at=calibrated_at,
        )


@cache
def installed() -> Software:
    """The software of this process."""
    return Software(
        pbpce=_version("pbpce"),
        qiskit=_version("qiskit"),
        python=platform.python_version(),
        libraries={name: _version(name) for name in _LIBRARIES},
        platform=f"{platform.system()} {platform.machine()}",
    )


def input_digest(subject: "Subject") -> str:
    """SHA-256 of the labels and all numbers, in their order."""
    digest = hashlib.sha256(json.dumps(list(map(plain_label, subject.labels))).encode())
    for field in fields(subject):
        if field.name not in ("labels", *_ABOUT_THE_READING):
            for piece in _pieces(field.name, getattr(subject, field.name)):
                digest.update(piece)
    return digest.hexdigest()


def plain_label(label: Any) -> int | str:
    """A label as JSON can carry it. One that is no integer stands as its text."""
    if type(label) in (int, str):
        return label  # type: ignore[no-any-return]
    return int(label) if isinstance(label, Integral) and not isinstance(label, bool) else str(label)


def _pieces(name: str, value: Any) -> Iterator[bytes]:
    """The bytes of a named value. An empty one has none, so a new field changes no old digest."""
    if hasattr(value, "indptr"):  # a sparse matrix
        value = {part: getattr(value, part) for part in ("indptr", "indices", "data")}
    elif is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in fields(value)}
    elif isinstance(value, list | tuple):
        value = dict(enumerate(value))

    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _pieces(f"{name}.{key}", item)
    elif hasattr(value, "ndim") and value.ndim:
        if value.size:
            yield json.dumps([name, value.shape]).encode()
            yield (value.astype("<f8") + 0.0).tobytes()  # the sum turns −0 into 0
    elif value is not None:
        yield json.dumps([name, value], default=plain_label).encode()


def _version(distribution: str) -> str:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return "unknown"
