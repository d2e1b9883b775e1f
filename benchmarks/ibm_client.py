"""The client's own work on a job across a whole chip, which a session bills."""

import json
import os
import time
from unittest import mock

import numpy as np
from qiskit_ibm_runtime import Estimator, QiskitRuntimeService

from benchmarks.report import Options, duration, table
from pbpce.circuits.ansatz import Ansatz
from pbpce.circuits.encoding import Encoding
from pbpce.limits import Limits
from pbpce.numerics.arrays import Floats
from pbpce.providers.devices.chains import Load, good_chains
from pbpce.providers.devices.observables import observables_for
from pbpce.providers.interface import MemoryJournal, Request, Transpiled
from pbpce.providers.registry import provider_of
from pbpce.spec import BackendSpec
from tests.standin import StandIn
from tests.standin.devices import heron

_ENCODING, _ANSATZ, _SHOTS = Encoding(18, 4, 2), Ansatz(4, 2), 128
_PLAIN_SETS = 30


def run(options: Options) -> dict[str, str]:
    with StandIn() as ibm, mock.patch.dict(os.environ, ibm.environment):
        ibm.cloud.devices = heron()
        spec = BackendSpec(name="ibm:heron", mode="job", max_qpu_seconds=3600)
        backend = provider_of(spec.name).open(spec, Limits(), MemoryJournal())
        device = backend.calibration(_ANSATZ.qubits)
        chains = good_chains(device, Load(_ANSATZ.qubits, 3 * _ANSATZ.layers, _ENCODING.order))
        transpiled = backend.transpile(_ANSATZ, [chain.qubits for chain in chains])

        def ours(thetas: Floats) -> None:
            backend.measure(transpiled, _ENCODING, Request("", thetas, _SHOTS, seed=0))

        def plain(thetas: Floats) -> None:
            _plain(f"{ibm.url}/api/v1", transpiled, thetas)

        trials = [
            ("`Estimator`, a PUB for each basis", plain, _PLAIN_SETS),
            ("pbpce, a process's first job", ours, 1),
            ("pbpce", ours, _PLAIN_SETS),
            *([] if options.quick else [("pbpce", ours, 600)]),
        ]
        rows = []
        for name, measure, sets in trials:
            thetas = np.random.default_rng(sets).uniform(0, 7, (sets, transpiled.size.parameters))
            start = time.thread_time()  # which leaves out the stand-in's threads
            measure(thetas)
            seconds, request = time.thread_time() - start, json.dumps(ibm.cloud.runs[-1].params)
            strings = len(chains) * _ENCODING.size
            rows.append([name, strings, sets, duration(seconds), f"{len(request) / 1e6:.1f} MB"])
    return {"ibm-client": table(["Client", "Strings", "Sets", "CPU time", "Request"], rows)}


def _plain(api: str, transpiled: Transpiled, thetas: Floats) -> None:
    device = QiskitRuntimeService(url_resolver=lambda *_: api).backend("ibm_heron")
    strings = observables_for(transpiled, _ENCODING)
    pubs = [(transpiled.circuit, strings[basis::3], thetas) for basis in range(3)]
    Estimator(device, {"default_shots": _SHOTS, "resilience_level": 0}).run(pubs).result()
