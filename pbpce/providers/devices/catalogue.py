"""What is known of IBM's devices without loading Qiskit, so that a submission can be checked."""

from difflib import get_close_matches
from typing import NamedTuple

from pbpce.errors import InvalidInputError

_NAMES_BY_WIDTH = {
    1: "armonk",
    5: "athens belem bogota burlington essex fractional lima london manila ourense quito rome "
    "santiago valencia vigo yorktown",
    7: "casablanca jakarta lagos nairobi oslo perth",
    15: "melbourne",
    16: "guadalupe",
    20: "almaden boeblingen johannesburg poughkeepsie singapore",
    27: "algiers auckland cairo geneva hanoi kolkata montreal mumbai paris peekskill sydney "
    "toronto",
    28: "cambridge",
    33: "prague",
    53: "rochester",
    65: "brooklyn manhattan",
    120: "berlin miami nighthawk",
    127: "brisbane brussels cusco kawasaki kyiv osaka quebec sherbrooke strasbourg washington",
    133: "torino",
    156: "aachen boston fez kingston marrakesh pittsburgh",
}
FAKE_DEVICES = {name: width for width, names in _NAMES_BY_WIDTH.items() for name in names.split()}
"""The qubits of each device that qiskit-ibm-runtime ships a snapshot of.

Kyoto is left out: in its snapshot no two-qubit gate works.
"""
_IN_SERVICE = {*_NAMES_BY_WIDTH[156].split(), *_NAMES_BY_WIDTH[120].split()}
RETIRED = frozenset(FAKE_DEVICES.keys() - _IN_SERVICE - {"fractional"})
"""As of December 2026: Torino, all Eagles, and everything older. Fractional never was a device."""

_MICROSECONDS_OF_REST = {
    "berlin": 4_000,
    "miami": 4_000,
    "peekskill": 200,
    "washington": 150,
    "kolkata": 100,
    "phoenix": 1,
}
_LOADING_SECONDS = {"phoenix": 4.0}
"""Where bills have shown more than IBM's rule of thumb."""
_CIRCUIT_SECONDS = 100e-6
"""IBM's allowance for one run of a circuit, with its reset and readout."""
_QUICK_CIRCUIT_SECONDS = 17e-6
"""The same on a device that hardly rests, where 11 to 19 microseconds a shot have been measured."""


class Timing(NamedTuple):
    """The seconds that a device takes to load a job, to rest between shots, and to run one."""

    loading: float
    rest: float
    circuit: float = 0

    def shot(self) -> float:
        allowance = (
            _CIRCUIT_SECONDS if self.rest > _QUICK_CIRCUIT_SECONDS else _QUICK_CIRCUIT_SECONDS
        )
        return self.rest + max(self.circuit, allowance)


def timing_of(device: str) -> Timing:
    """A Heron's 2 s and 250 µs, for a device that is not known to differ."""
    name = device.removeprefix("ibm_")
    return Timing(_LOADING_SECONDS.get(name, 2.0), _MICROSECONDS_OF_REST.get(name, 250) / 1e6)


def retirement(device: str) -> list[str]:
    """A notice, if IBM no longer offers the device."""
    notice = f"IBM has retired {device}. Devices in service include fez, kingston and boston."
    return [notice] if device in RETIRED else []


def check_fake_device(device: str, qubits: int) -> None:
    """Refuse one that is unknown or too small."""
    width = FAKE_DEVICES.get(device)
    if width is None:
        similar = get_close_matches(device, FAKE_DEVICES, n=1) or ["fez"]
        raise InvalidInputError(
            f"there is no fake device {device!r}; try fake:{similar[0]}", field="backend.name"
        )
    if qubits > width:
        raise InvalidInputError(
            f"the circuit needs {qubits} qubits and fake:{device} has {width}; "
            "choose a larger device, such as fake:fez",
            field="backend.name",
        )
