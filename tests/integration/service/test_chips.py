"""A device's qubits and couplers."""

import math

import pytest

from tests.integration.service.harness import refusal


def test_a_real_device_and_its_fake_have_one_map_on_which_neighbours_touch(service):
    chip = service.http.get("/v1/backends/fake:fez/chip").json()

    assert chip == service.http.get("/v1/backends/ibm:ibm_fez/chip").json()
    assert (len(chip["readout_errors"]), len(chip["couplers"])) == (156, 176)
    ends = ([chip["positions"][qubit] for qubit in each["qubits"]] for each in chip["couplers"])
    assert {math.dist(*pair) for pair in ends} == {1}
    assert any(each["error"] is None for each in chip["couplers"])


def test_an_old_snapshot_has_couplers_but_no_map(service):
    chip = service.http.get("/v1/backends/fake:lima/chip").json()

    assert [each["qubits"] for each in chip["couplers"]] == [[0, 1], [1, 2], [1, 3], [3, 4]]
    assert chip["positions"] is None


@pytest.mark.parametrize("name", ["aer", "fez", "ibm:least-busy"])
def test_only_a_known_device_has_a_chip(service, name):
    assert name in refusal(service.http.get(f"/v1/backends/{name}/chip"), 404)["detail"]
