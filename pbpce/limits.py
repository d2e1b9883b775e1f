"""How large a job may be, and what QPU time may cost."""

from pydantic import Field
from pydantic_settings import BaseSettings, SettingsConfigDict

from pbpce.errors import LimitExceededError


class Limits(BaseSettings):
    """The operator's limits. Each is read from ``PBPCE_`` and its name in capitals."""

    model_config = SettingsConfigDict(env_prefix="PBPCE_", env_ignore_empty=True, frozen=True)

    max_nodes: int = Field(20_000, gt=0, description="Nodes in a graph, or variables in a program.")
    max_edges: int = Field(
        2_000_000,
        gt=0,
        description="Edges in a graph, or a program's products, constraint terms or constraints.",
    )
    max_body_bytes: int = Field(64 * 2**20, gt=0, description="Bytes in a body or unpacked file.")
    max_archive_bytes: int = Field(
        2**30, gt=0, description="Bytes in an archive, packed or unpacked."
    )
    max_spec_bytes: int = Field(
        4 * 2**20, gt=0, description="Bytes of a stored job's options, with its costs and pins."
    )
    max_ansatz_bytes: int = Field(32 * 2**10, gt=0, description="Bytes of an ansatz's OpenQASM.")
    max_qubits: int = Field(20, gt=0, description="Qubits in one register.")
    max_layers: int = Field(1_000, gt=0, description="Layers of the ansatz.")
    max_stages: int = Field(500, gt=0, description="Stages in one restart.")
    max_restarts: int = Field(64, gt=0, description="Restarts in one job.")
    max_study_jobs: int = Field(1_000, gt=0, description="Jobs in one study, controls included.")
    max_solver_bytes: int = Field(
        8 * 2**30, gt=0, description="Memory that one restart's training may need."
    )
    max_shots: int = Field(1_000_000, gt=0, description="Shots for one circuit.")
    max_seconds: float = Field(86_400, gt=0, description="Seconds that a solve may take.")
    max_qpu_seconds: float = Field(
        3_600, gt=0, description="The highest QPU cap a job may ask for."
    )
    default_qpu_seconds: float = Field(
        300, gt=0, description="The QPU cap of a job that sets none."
    )
    max_cost: float = Field(
        5_760, gt=0, description="The highest cap in US dollars that a job may ask for."
    )
    default_cost: float = Field(
        480, gt=0, description="The cap in US dollars of a plug-in's job that sets none."
    )
    price_per_minute: float = Field(96, ge=0, description="US dollars for a QPU minute at IBM.")

    def check(
        self, limit: str, value: float, *, field: str | None = None, unit: str | None = None
    ) -> None:
        """Refuse ``value`` if it is over the limit of that name, such as ``"max_nodes"``."""
        allowed = getattr(self, limit)
        if value > allowed:
            unit = unit or limit.removeprefix("max_").replace("_", " ")
            raise LimitExceededError(
                f"{value:,} {unit} is over the limit of {allowed:,}; "
                f"ask for less, or raise PBPCE_{limit.upper()}",
                field=field,
            )
