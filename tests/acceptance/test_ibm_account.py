"""The one test that uses a real account, and spends up to 30 QPU seconds of it.

PBPCE_TEST_IBM_DEVICE=least-busy pytest tests/acceptance/test_ibm_account.py
"""

import json
import os
import subprocess

import pytest

from tests.processes import PBPCE

DEVICE = os.environ.get("PBPCE_TEST_IBM_DEVICE")


@pytest.mark.skipif(not DEVICE, reason="spends real QPU time; set PBPCE_TEST_IBM_DEVICE to run it")
def test_a_real_device_splits_two_triangles(tmp_path):
    graph = tmp_path / "triangles.txt"
    graph.write_text("a b\nb c\na c\nd e\ne f\nd f\nc d\n")
    options = f"--budget 3 --seed 1 --backend ibm:{DEVICE} --shots 1024 --max-qpu-seconds 30 --json"

    # In a process of its own, since this one may not leave loopback.
    result = json.loads(subprocess.check_output([*PBPCE, "solve", graph, *options.split()]))

    assert (result["circuit"]["cut"], result["circuit"]["feasible"]) == (1, True)
    assert 0 < result["usage"]["qpu_seconds"] <= 30
