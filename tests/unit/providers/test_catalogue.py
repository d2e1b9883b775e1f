import json
import subprocess
import sys
from pathlib import Path

import pytest
from qiskit_ibm_runtime import fake_provider

from pbpce.errors import InvalidInputError
from pbpce.providers.devices.catalogue import FAKE_DEVICES, timing_of
from pbpce.providers.registry import provider_of
from pbpce.spec import BackendSpec


def test_the_catalogue_agrees_with_the_installed_client():
    shipped = {
        fake.backend_name.removeprefix("fake_"): json.loads(
            Path(fake.dirname, fake.conf_filename).read_text()
        )
        for fake in vars(fake_provider).values()
        if getattr(fake, "backend_name", None)
    }
    del shipped["kyoto"]

    assert {name: device["n_qubits"] for name, device in shipped.items()} == FAKE_DEVICES
    for name, device in shipped.items():
        assert timing_of(name).rest * 1e6 == pytest.approx(device.get("default_rep_delay", 250))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("fake:torrino", "no fake device 'torrino'; try fake:torino"),
        ("fake:manila", "needs 6 qubits and fake:manila has 5"),
    ],
)
def test_an_unknown_or_small_fake_is_refused(name, message):
    with pytest.raises(InvalidInputError, match=message) as refusal:
        provider_of(name).check(BackendSpec(name=name), 6)
    assert refusal.value.field == "backend.name"


def test_backends_can_be_listed_checked_and_priced_without_qiskit():
    script = (
        "import sys, pbpce.providers.devices.prices, pbpce.providers.registry as backends;"
        "print(backends.available_backends()[0], {'qiskit', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "aer set()\n"
