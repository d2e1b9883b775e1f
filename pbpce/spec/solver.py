"""The options that say how to solve."""

from typing import Annotated, Literal

from pydantic import Field

from pbpce.spec.options import Count, Section

Preset = Literal["tuned", "paper"]
Training = Literal["assisted", "estimator", "none"]
AlphaRule = Literal["geometric", "algorithm-1", "large-scale", "fixed"]
Optimizer = Literal["lbfgs", "slsqp", "nelder-mead", "cobyla", "trust-region", "spsa"]
EncodingName = Literal["three-basis", "single-basis"]


class SolverSpec(Section):
    """How to solve. Whatever is left out comes from the preset and the size of the graph."""

    preset: Preset = Field("tuned", description="Our tuned settings, or the paper's.")
    seed: int | None = Field(
        None, ge=0, lt=2**63, strict=True, description="Drawn and recorded if left out."
    )
    restarts: Count | None = Field(None, description="Independent starts; the best one wins.")
    training: Training = Field(
        "assisted",
        description="Optimize on the compiled model, or on the Estimator alone; 'none' only "
        "measures the initial run's circuit.",
    )
    refine: bool = Field(True, description="Improve the circuit's answer by local search.")
    alpha_rule: AlphaRule | None = Field(
        None, description="How α grows between stages; 'fixed' is plain PCE, in one stage."
    )
    alpha0: float | None = Field(None, gt=0, le=1e16, description="α in the first stage.")
    alpha_growth: float | None = Field(
        None, gt=1, le=100, description="The factor of the geometric rule."
    )
    threshold: float | None = Field(
        None, gt=0, lt=1, description="M: a variable is binary once |tanh(α⟨Π⟩)| reaches it."
    )
    beta: Annotated[float, Field(ge=0, le=1e100)] | Literal["beta_c"] | None = Field(
        None, description="The weight of the budget penalty, or the paper's bound β_c."
    )
    eta: Annotated[float, Field(ge=0, le=1e100)] | Literal["original"] | None = Field(
        None, description="The weight of the regularizer, or the original PCE work's choice."
    )
    convexity: float | None = Field(
        None, ge=0, le=10, description="γ in the first stage; 0 turns graduated convexity off."
    )
    encoding: EncodingName = Field(
        "three-basis", description="X, Y and Z strings, or Z strings alone on more qubits."
    )
    registers: Count | Literal["auto"] | None = Field(
        None, description="How many small circuits share the variables, or 'auto'."
    )
    qubits: Annotated[Count, Field(le=1000)] | None = Field(
        None, description="The width of one register."
    )
    order: Annotated[Count, Field(le=1000)] | None = Field(
        None, description="k: the qubits in each Pauli string."
    )
    layers: Count | None = Field(None, description="Brickwork layers.")
    optimizer: Optimizer | None = Field(None, description="What minimizes the loss in a stage.")
    max_iterations: Annotated[Count, Field(le=100_000)] | None = Field(
        None, description="Optimizer iterations in a stage."
    )
    max_stages: Count | None = Field(None, description="Stages in a start.")
    max_seconds: float | None = Field(
        None,
        gt=0,
        description="End with the best answer so far once a solve has taken this long.",
    )
