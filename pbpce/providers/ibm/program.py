"""What goes into one Estimator job, and the form in which its numbers are stored."""

import base64
import io
import zlib
from dataclasses import dataclass

import numpy as np

from pbpce.numerics.arrays import Floats
from pbpce.providers.devices.prices import job_seconds
from pbpce.providers.ibm.prepared import Prepared
from pbpce.spec import Mode


@dataclass(frozen=True, eq=False)
class Program:
    """Every string on every chain, at each of some parameter sets."""

    name: str
    """The same for the same work, in any process."""
    prepared: Prepared
    thetas: Floats
    shots: int

    @property
    def circuits(self) -> int:
        return len(self.thetas) * len(self.prepared.bases)

    def seconds(self, mode: Mode) -> float:
        """What it should cost."""
        spec = self.prepared.spec.model_copy(update={"mode": mode})
        return job_seconds(spec, self.circuits, self.shots, shot_seconds=self.prepared.shot_seconds)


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
