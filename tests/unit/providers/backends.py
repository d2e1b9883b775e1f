from pbpce.limits import Limits
from pbpce.providers.devices.chains import Load, good_chains
from pbpce.providers.interface import MemoryJournal
from pbpce.providers.registry import provider_of
from pbpce.spec import BackendSpec


def opened(name, journal=None, **options):
    spec = BackendSpec(name=name, **options)
    return provider_of(name).open(spec, Limits(), journal or MemoryJournal())


def on_best_chains(backend, ansatz, count=1):
    device = backend.calibration(ansatz.qubits)
    chains = good_chains(device, Load(ansatz.qubits, 3 * ansatz.layers, 2)) if device else []
    return backend.transpile(ansatz, [chain.qubits for chain in chains[:count]])
