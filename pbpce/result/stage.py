"""One stage of the continuation, as users see it."""

from typing import Literal

from pydantic import Field

from pbpce.result.record import Valued
from pbpce.result.usage import Usage

Source = Literal["estimator", "model", "no-circuit"]
StopReason = Literal[
    "binarized", "fixed_alpha", "max_stages", "max_alpha", "max_seconds", "qpu_cap", "measured"
]


class Stage(Valued):
    """One α-stage of one restart."""

    level: int = Field(0, description="Which halving of a cut into k parts it belongs to.")
    start: int = Field(description="The restart's number, which counts on through the levels.")
    stage: int = Field(description="Counts from 0 in each restart.")
    source: Source = Field(
        "estimator", description="What gave the values. The model's stages are listed on request."
    )
    alpha: float = Field(description="The α that this stage trained at.")
    theta: list[float] = Field(description="The angles, register by register.")
    values: list[float] = Field(description="⟨Π⟩ of each variable, in order.")
    loss: float
    binarization: float = Field(description="The share of variables with |tanh(α⟨Π⟩)| over 0.9.")
    value: float = Field(description="The objective at the plain signs.")
    cut: float | None = Field(description="The same as value for a graph; null for a program.")
    feasible: bool
    parts: list[int] | None = Field(
        None,
        description="In a cut into k parts, each node's part after the halvings so far.",
        exclude_if=lambda parts: parts is None,
    )
    stop_reason: StopReason | None = Field(None, description="Set on a restart's last stage.")
    seconds: float = 0
    usage: Usage = Usage()
    provider_jobs: list[str] = Field(default_factory=list, description="The provider's job ids.")
    provider_sessions: list[str] = Field(
        default_factory=list, description="The provider's session ids."
    )
