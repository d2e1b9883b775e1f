"""A job that measures on any provider, and can be stopped and taken up at any point."""

import json
from dataclasses import dataclass, field

import numpy as np

from pbpce.circuits.ansatz import Ansatz
from pbpce.circuits.encoding import Encoding
from pbpce.limits import Limits
from pbpce.providers.devices.chains import Load, good_chains
from pbpce.providers.interface import MemoryJournal, Request
from pbpce.providers.registry import provider_of
from pbpce.spec import BackendSpec
from tests.standin import StandIn


@dataclass
class StoppableJournal(MemoryJournal):
    """Keeps records as a database would, and can be made to stop the process that writes them."""

    stop: object = field(default=lambda: False)
    before_write: object = field(default=lambda: None)

    def remember(self, key, record):
        self.before_write()
        super().remember(key, json.loads(json.dumps(record)))

    def cancelled(self):
        return self.stop()

    @property
    def text(self):
        return "\n".join(message for _, message in self.events)


class Job:
    """One pbpce job's dealings with a backend. Each ``start`` is like a new process."""

    def __init__(self, name="ibm:standin", encoding=None, limits=None, **options):
        self.spec = BackendSpec(name=name, **{"mode": "session"} | options)
        self.limits = limits or Limits()
        self.encoding = encoding or Encoding(3, 2, 2)
        self.ansatz = Ansatz(self.encoding.qubits, 1)
        self.journal = StoppableJournal()
        self.transpiled = None
        self.start()

    def start(self):
        self.backend = provider_of(self.spec.name).open(self.spec, self.limits, self.journal)
        return self

    def transpile(self, qubits=None):
        """On the best chains, as many as the spec asks for."""
        qubits = qubits or self.ansatz.qubits
        device = self.backend.calibration(qubits)
        chains = good_chains(device, Load(qubits, 3, 2))[: self.spec.chains or 1] if device else ()
        return self.backend.transpile(self.ansatz, [chain.qubits for chain in chains])

    def measure(self, number=0, sets=1, shots=400, key=None):
        self.transpiled = self.transpiled or self.transpile()
        request = Request(key or f"stage {number}", self._thetas(number, sets), shots, seed=0)
        return self.backend.measure(self.transpiled, self.encoding, request)

    def is_right(self, measurement, number=0, bias=0.01):
        """Whether the values are the circuit's own, within their stated errors."""
        aer = provider_of("aer").open(BackendSpec(), self.limits, MemoryJournal())
        by_chain = self._thetas(number, len(measurement.values)).reshape(
            -1, self.ansatz.num_parameters
        )
        request = Request("", by_chain, None, seed=0)
        exact = aer.measure(aer.transpile(self.ansatz, ()), self.encoding, request).values
        misses = abs(measurement.values - exact.reshape(measurement.values.shape))
        return (misses < 4 * measurement.errors + bias).all()

    def _thetas(self, number, sets):
        return np.random.default_rng(number).uniform(0, 7, (sets, self.transpiled.size.parameters))


def standin(monkeypatch):
    """The body of a fixture that points this process at a new stand-in for IBM."""
    with StandIn() as ibm:
        for name, value in ibm.environment.items():
            monkeypatch.setenv(name, value)
        yield ibm
