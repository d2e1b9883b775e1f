"""What goes into one Estimator job."""

from dataclasses import dataclass
from functools import lru_cache

from qiskit_ibm_runtime import IBMBackend, Session

from pbpce.circuits.encoding import Encoding
from pbpce.numerics.arrays import Floats
from pbpce.providers.devices.calibration import Calibration
from pbpce.providers.devices.health import ChainWatch, angles_without, without_chains
from pbpce.providers.devices.prices import job_seconds
from pbpce.providers.devices.storage import Recent
from pbpce.providers.ibm.connection import Connection
from pbpce.providers.ibm.device import timing
from pbpce.providers.ibm.prepared import Prepared, bases_in_use
from pbpce.providers.interface import Transpiled
from pbpce.spec import MITIGATION, BackendSpec, Mode

_prepared = Recent[Prepared]()
"""Preparing takes seconds, and every job of a study would do it again each time that it wakes."""


class Circuit:
    """A job's circuit and strings, as the device can run them by its latest calibration."""

    def __init__(
        self,
        spec: BackendSpec,
        connection: Connection,
        watch: ChainWatch,
        transpiled: Transpiled,
        encoding: Encoding,
    ) -> None:
        self.spec, self.bases = spec, bases_in_use(encoding)
        self.chains = len(transpiled.size.chains)
        self._connection, self._watch = connection, watch
        self._transpiled, self._encoding = transpiled, encoding
        self._prepared_by = lru_cache(maxsize=1)(self._prepare)

    def bad_chains(self) -> frozenset[int]:
        return self._watch.bad_chains(self._transpiled, self._calibration())

    def prepared(self) -> tuple[Prepared, frozenset[int]]:
        """With the chains that it leaves idle."""
        return self._prepared_by(self._calibration())

    def _calibration(self) -> Calibration:
        return self._connection.calibration(self._encoding.qubits)

    def _prepare(self, calibration: Calibration) -> tuple[Prepared, frozenset[int]]:
        bad = self._watch.bad_chains(self._transpiled, calibration)
        sound, device = without_chains(self._transpiled, bad), self._connection.device()
        mitigation = [getattr(self.spec, option) for option in MITIGATION]
        key = (sound.fingerprint, self._encoding, calibration, timing(device), *mitigation)
        return _prepared.get(key, lambda: Prepared(self.spec, device, sound, self._encoding)), bad


@dataclass(frozen=True, eq=False)
class Piece:
    """As much of a measurement as one of IBM's jobs takes: all strings, at some parameter sets."""

    name: str
    """The same for the same work, in any process."""
    circuit: Circuit
    thetas: Floats
    shots: int

    @property
    def circuits(self) -> int:
        return len(self.thetas) * len(self.circuit.bases)

    def seconds(self, mode: Mode) -> float:
        """What it should cost."""
        prepared, _ = self.circuit.prepared()
        spec = self.circuit.spec.model_copy(update={"mode": mode})
        return job_seconds(spec, self.circuits, self.shots, prepared.timing)


@dataclass(frozen=True, eq=False)
class Parcel:
    """A piece that is ready to be sent, without the chains that have gone bad by now."""

    piece: Piece
    prepared: Prepared
    idle_chains: frozenset[int]

    @classmethod
    def of(cls, piece: Piece) -> "Parcel":
        return cls(piece, *piece.circuit.prepared())

    def submit(
        self, where: Session | IBMBackend, tags: list[str], max_seconds: int | None = None
    ) -> str:
        """Send it once, and return IBM's id for it."""
        piece = self.piece
        thetas = angles_without(piece.thetas, piece.circuit.chains, self.idle_chains)
        return self.prepared.submit(thetas, piece.shots, where, tags, max_seconds)
