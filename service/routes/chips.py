"""The providers, and each device's qubits and couplers, for pictures of where chains lie."""

from contextlib import suppress

from fastapi import APIRouter
from pydantic import BaseModel, Field, ValidationError

from pbpce.errors import InvalidInputError
from pbpce.providers.provider import ProviderInfo
from pbpce.providers.registry import provider_of, providers
from pbpce.spec import BackendSpec
from pbpce.store.errors import NotFoundError

from ..problem_details import refusals

router = APIRouter(tags=["capacity"])


class ProviderPage(BaseModel):
    items: list[ProviderInfo]


class Coupler(BaseModel):
    qubits: tuple[int, int]
    error: float | None = Field(description="Of its two-qubit gate; null where that is broken.")


class Chip(BaseModel):
    readout_errors: list[float | None] = Field(description="By qubit; null where it is broken.")
    couplers: list[Coupler]
    positions: list[tuple[float, float]] | None = Field(
        description="Each qubit's place on IBM's own map, where the snapshot has one."
    )


@router.get("/providers")
def list_providers() -> ProviderPage:
    """The providers that are installed beside the API, whether or not a worker serves them."""
    return ProviderPage(items=[provider.describe() for provider in providers()])


@router.get("/backends/{name}/chip", responses=refusals(404))
def get_chip(name: str) -> Chip:
    """The device as in its snapshot. A real one has the same shape, but other errors by now."""
    with suppress(InvalidInputError, ValidationError):
        provider, spec = provider_of(name), BackendSpec(name=name)
        if provider.qubits(spec.device) and (known := provider.snapshot(spec)):
            return Chip(
                readout_errors=[known.readouts.get(qubit) for qubit in range(known.width)],
                couplers=[
                    Coupler(qubits=pair, error=known.gates.get(pair))
                    for pair in sorted(known.couplings)
                ],
                positions=known.positions,
            )
    raise NotFoundError(f"there is no snapshot of a device {name!r}; try one such as fake:fez")
