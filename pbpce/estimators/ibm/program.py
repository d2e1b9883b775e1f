"""What goes into one Estimator job, and what comes out."""

import base64
import io
from dataclasses import dataclass
from typing import Any

import numpy as np
from qiskit.primitives import PrimitiveResult
from qiskit_ibm_runtime import Estimator, IBMBackend, Session

from pbpce.circuits.encoding import Encoding
from pbpce.estimators.devices.observables import observables_for
from pbpce.estimators.devices.prices import job_seconds
from pbpce.estimators.interface import Transpiled
from pbpce.numerics.arrays import Floats, Ints
from pbpce.spec import BackendSpec, Mode


@dataclass(frozen=True, eq=False)
class Program:
    """Every string at each of a few parameter sets."""

    name: str
    """The same for the same work, in any process."""
    spec: BackendSpec
    device: IBMBackend
    transpiled: Transpiled
    encoding: Encoding
    thetas: Floats
    shots: int
    shot_seconds: float

    @property
    def circuits(self) -> int:
        return len(self.thetas) * bases_in_use(self.encoding)

    def seconds(self, mode: Mode) -> float:
        """What it should cost."""
        spec = self.spec.model_copy(update={"mode": mode})
        return job_seconds(spec, self.circuits, self.shots, shot_seconds=self.shot_seconds)

    def submit(self, session: Session | None, tags: list[str], max_seconds: int) -> str:
        """Send it once, and return IBM's id for it.

        Each basis is a PUB of its own. Given all strings together, the client groups them by a
        heuristic that can come to four circuits where three will do.
        """
        options: dict[str, Any] = {
            "default_shots": self.shots,
            "resilience_level": self.spec.resilience_level,
            "max_execution_time": max_seconds,
            "environment": {"job_tags": tags},
            "dynamical_decoupling": {"enable": self.spec.dynamical_decoupling},
        }
        if self.spec.twirling:
            options["twirling"] = {"enable_gates": True, "enable_measure": True}
        observables = observables_for(self.transpiled, self.encoding)
        pubs = [(self.transpiled.circuit, observables[rows], self.thetas) for rows in self._bases]
        return str(Estimator(mode=session or self.device, options=options).run(pubs).job_id())

    def read(self, result: PrimitiveResult) -> Floats:
        """Values and standard errors, stacked, each with a row for a set."""
        values, errors = np.empty((2, len(self.thetas), sum(map(len, self._bases))))
        for rows, pub in zip(self._bases, result, strict=True):
            values[:, rows], errors[:, rows] = pub.data.evs.T, pub.data.stds.T
        # An extrapolation can fail, and few randomizations can show no scatter at all.
        known = np.isfinite(values) & np.isfinite(errors)
        shot_noise = np.sqrt(np.maximum(1 - values**2, 0) / self.shots)
        return np.stack(
            [np.where(known, values, 0), np.where(known, np.fmax(errors, shot_noise), 1)]
        )

    @property
    def _bases(self) -> list[Ints]:
        """For each basis, its strings' places among those of all chains."""
        basis = np.arange(self.encoding.size) % len(self.encoding.bases)
        basis = np.tile(basis, len(self.transpiled.size.chains))
        return [np.flatnonzero(basis == each) for each in range(bases_in_use(self.encoding))]


def bases_in_use(encoding: Encoding) -> int:
    return min(len(encoding.bases), encoding.size)


def pack(array: Floats) -> str:
    buffer = io.BytesIO()
    np.save(buffer, array, allow_pickle=False)
    return base64.b64encode(buffer.getvalue()).decode()


def unpack(text: str) -> Floats:
    return np.asarray(np.load(io.BytesIO(base64.b64decode(text)), allow_pickle=False))
