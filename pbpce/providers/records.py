"""The form in which backends keep what they have sent, and what came of it, in a job's journal."""

import base64
import hashlib
import io
import zlib
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import BaseModel

from pbpce.numerics.arrays import Floats
from pbpce.providers.interface import Journal, Request


class Entry(BaseModel):
    """A record whose key is its ``kind`` and its ``name``."""

    kind: ClassVar[str]
    name: str

    @classmethod
    def read_all(cls, records: Mapping[str, Mapping[str, Any]]) -> dict[str, Self]:
        entries = (cls(**each) for key, each in records.items() if key.startswith(f"{cls.kind}/"))
        return {entry.name: entry for entry in entries}

    def write_to(self, journal: Journal) -> None:
        journal.remember(f"{self.kind}/{self.name}", self.model_dump(mode="json", by_alias=True))


def digest(request: Request) -> str:
    """A measurement's name, short enough for a tag at the provider."""
    identity = f"{request.key} {request.shots} {len(request.thetas)}"
    return hashlib.sha256(identity.encode()).hexdigest()[:16]


def pack(array: Floats) -> str:
    """A compressed NumPy file in base 64."""
    buffer = io.BytesIO()
    np.save(buffer, array, allow_pickle=False)
    return base64.b64encode(zlib.compress(buffer.getvalue(), level=1)).decode()


def unpack(text: str) -> Floats:
    """Release 0.1.0 did not compress."""
    data = base64.b64decode(text)
    file = data if data.startswith(np.lib.format.MAGIC_PREFIX) else zlib.decompress(data)
    return np.asarray(np.load(io.BytesIO(file), allow_pickle=False))
