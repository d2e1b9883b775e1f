"""A device's qubits and couplers, for pictures of where a job's chains lie."""

from functools import cache

from fastapi import APIRouter
from pydantic import BaseModel, Field

from pbpce.providers.devices.calibration import of_snapshot, snapshot_file
from pbpce.providers.devices.catalogue import FAKE_DEVICES
from pbpce.store.errors import NotFoundError

from ..problem_details import refusals

router = APIRouter(tags=["capacity"])


class Coupler(BaseModel):
    qubits: tuple[int, int]
    error: float | None = Field(description="Of its two-qubit gate; null where that is broken.")


class Chip(BaseModel):
    readout_errors: list[float | None] = Field(description="By qubit; null where it is broken.")
    couplers: list[Coupler]
    positions: list[tuple[float, float]] | None = Field(
        description="Each qubit's place on IBM's own map, where the snapshot has one."
    )


@router.get("/backends/{name}/chip", responses=refusals(404))
def get_chip(name: str) -> Chip:
    """The device as in its snapshot. A real one has the same shape, but other errors by now."""
    provider, _, device = name.partition(":")
    device = device.removeprefix("ibm_")
    if provider not in ("fake", "ibm") or device not in FAKE_DEVICES:
        raise NotFoundError(f"there is no snapshot of a device {name!r}; try one such as fake:fez")
    return _chip(device)


@cache
def _chip(device: str) -> Chip:
    known = of_snapshot(device)
    return Chip(
        readout_errors=[known.readouts.get(qubit) for qubit in range(known.width)],
        couplers=[
            Coupler(qubits=pair, error=known.gates.get(pair)) for pair in sorted(known.couplings)
        ],
        positions=snapshot_file(device, "conf").get("coords"),
    )
