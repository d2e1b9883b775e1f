"""The one test that uses a real account, and spends up to 30 QPU seconds of it.

PBPCE_TEST_IBM_DEVICE=least-busy pytest tests/acceptance/test_ibm_account.py
"""

import json
import os
import subprocess

import pytest

from tests.acceptance import first_run
from tests.processes import PBPCE

DEVICE = os.environ.get("PBPCE_TEST_IBM_DEVICE")


@pytest.mark.skipif(not DEVICE, reason="spends real QPU time; set PBPCE_TEST_IBM_DEVICE to run it")
def test_a_real_device_splits_two_triangles(tmp_path):
    graph = tmp_path / "triangles.txt"
    graph.write_text(first_run.GRAPH)
    options = [*first_run.options(DEVICE), "--seed", "1", "--json"]

    # In a process of its own, since this one may not leave loopback.
    result = json.loads(subprocess.check_output([*PBPCE, "solve", graph, *options]))

    assert (result["circuit"]["cut"], result["circuit"]["feasible"]) == (1, True)
    assert 0 < result["usage"]["qpu_seconds"] <= 30
