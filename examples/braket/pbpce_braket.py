"""Amazon Braket as a provider. ``pip install ./examples/braket`` adds the ``braket:`` backends.

This has been tested against ``braket:local`` alone, which is Braket's simulator on this machine.
None of Braket's hardware has been tried. Check the prices against Amazon's list before you spend.
"""

from braket.devices import Devices
from qiskit.providers import BackendV2
from qiskit_braket_provider import BraketAwsBackend, BraketLocalBackend

from pbpce import Price, QiskitProvider

HARDWARE = {"cepheus": Devices.Rigetti.Cepheus1108Q, "emerald": Devices.IQM.Emerald}
PRICES = {
    "local": Price(),
    "cepheus": Price(per_job=0.30, per_shot=0.000425),
    "emerald": Price(per_job=0.30, per_shot=0.0016),
}


def get_backend(device: str) -> BackendV2:
    """Hardware takes the usual AWS credentials. Its backends can retrieve jobs after a crash."""
    return BraketLocalBackend() if device == "local" else BraketAwsBackend(arn=HARDWARE[device])


# Braket charges its fee for each task, which holds up to 100 circuits.
provider = QiskitProvider(get_backend, PRICES, title="Amazon Braket", max_circuits=100)
