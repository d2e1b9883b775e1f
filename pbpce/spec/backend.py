"""The options that say where the circuit runs."""

from typing import Literal

from pydantic import Field

from pbpce.spec.options import Count, Section

Mode = Literal["session", "batch", "job"]
PROVIDER_NAME = "[a-z][a-z0-9_-]{0,19}"
MITIGATION = {"resilience_level": 0, "twirling": False, "dynamical_decoupling": False}
"""Those options, each turned off."""


class BackendSpec(Section):
    """Where the circuit runs."""

    name: str = Field(
        "aer",
        pattern=f"^(aer|{PROVIDER_NAME}:[A-Za-z0-9_.-]{{1,40}})$",
        description="aer, fake:<device>, ibm:<device>, ibm:least-busy, or a plug-in's "
        "<provider>:<device>.",
    )
    shots: Count | None = Field(
        None, description="Shots for each circuit. Left out, aer is exact and devices choose."
    )
    mode: Mode | None = Field(
        None,
        description="IBM's execution mode. Left out, session to train on the Estimator, and "
        "otherwise batch.",
    )
    resilience_level: int = Field(0, ge=0, le=2, description="IBM's error mitigation level.")
    dynamical_decoupling: bool = Field(False, description="Protect idle qubits with pulses.")
    twirling: bool = Field(False, description="Twirl two-qubit gates.")
    max_qpu_seconds: float | None = Field(
        None, gt=0, description="The most QPU time that the job may spend."
    )
    max_cost: float | None = Field(
        None, gt=0, description="The most US dollars that the job may spend, at any paid provider."
    )
    chains: Count | None = Field(
        None, description="The most chains of qubits to use side by side; 1 turns that off."
    )
    coherent_error: float = Field(
        0,
        ge=0,
        le=1,
        description="Fake devices only: the spread, in radians, of each gate's over-rotation.",
    )
    drift: float = Field(
        0,
        ge=0,
        le=1,
        description="Fake devices only: how far each readout error strays from its snapshot's in "
        "each Estimator job, as the spread of its logarithm.",
    )

    @property
    def provider(self) -> str:
        """The name before the colon."""
        return self.name.partition(":")[0]

    @property
    def device(self) -> str:
        """The name after the colon; empty for ``aer``."""
        return self.name.partition(":")[2]
