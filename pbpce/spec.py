"""What a user may ask for. Each option is declared here once, for REST, CLI and library."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, StrictInt, StrictStr, field_validator

from pbpce.graphs.objects.node_values import by_label

Label = StrictInt | StrictStr
Objective = Literal["mincut", "maxcut"]
Preset = Literal["tuned", "paper"]
Training = Literal["assisted", "estimator", "none"]
AlphaRule = Literal["geometric", "algorithm-1", "large-scale", "fixed"]
Optimizer = Literal["lbfgs", "slsqp", "nelder-mead", "cobyla", "trust-region", "spsa"]
EncodingName = Literal["three-basis", "single-basis"]
Mode = Literal["session", "batch", "job"]
MITIGATION = {"resilience_level": 0, "twirling": False, "dynamical_decoupling": False}
"""Those options, each turned off."""

Number = StrictInt | Annotated[float, Field(strict=True)]
Count = Annotated[int, Field(ge=1, strict=True)]
Amount = Number | Annotated[str, Field(max_length=32, pattern=r"^(half|[0-9]+(\.[0-9]+)?%)$")]
"""A number of nodes or a cost; or a share of the total, as ``"30%"`` or ``"half"``."""


class Options(BaseModel):
    """A group of options: immutable, finite, and with no unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class _Section(Options):
    """Options that may come straight from a NumPy computation."""

    @field_validator("*", mode="before")
    @classmethod
    def _from_numpy(cls, value: Any) -> Any:
        return _plain(value, depth=2)


def _plain(value: Any, depth: int) -> Any:
    """NumPy's numbers and arrays as Python's own, which alone tell a count from a share."""
    if type(value).__module__ == "numpy" and hasattr(value, "tolist"):
        return value.tolist()
    if depth and type(value) in (list, tuple):
        return type(value)(_plain(item, depth - 1) for item in value)
    if depth and isinstance(value, Mapping):
        return {_plain(key, 0): _plain(item, depth - 1) for key, item in value.items()}
    return value


def _amount(text: str) -> int | float | str:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text.strip()


class BudgetRange(_Section):
    """Inclusive bounds on the selected side. Either may be left out."""

    min: Amount | None = None
    max: Amount | None = None


class Pins(_Section):
    """Nodes whose side is given."""

    selected: list[Any] = Field([], description="Labels that must be selected.")
    unselected: list[Any] = Field([], description="Labels that must not be.")


class ProblemSpec(_Section):
    """What to optimize, and under which constraints."""

    objective: Objective = Field("mincut", description="Make the cut lightest or heaviest.")
    budget: Amount | BudgetRange | tuple[Amount, Amount] | None = Field(
        None,
        description="The size of the selected side: a count, a share (0.3, '30%' or 'half') or a "
        "range, such as '10..20'. With costs, a number is the most that the side may cost. "
        "Optional for maxcut.",
    )
    costs: str | list[Number] | dict[Any, Number] | None = Field(
        None,
        description="Node costs: the name of a node attribute, a list in node order, or a "
        "mapping from labels.",
    )
    pinned: Pins = Pins()
    parts: int | None = Field(
        None, ge=2, le=64, strict=True, description="Cut into this many parts of equal size."
    )

    @field_validator("costs", mode="before")
    @classmethod
    def _keep_labels(cls, costs: Any) -> Any:
        return by_label(costs)

    @field_validator("budget", mode="before")
    @classmethod
    def _from_dots(cls, budget: Any) -> Any:
        if not isinstance(budget, str) or ".." not in budget:
            return budget
        ends = zip(("min", "max"), budget.split("..", 1), strict=True)
        return {end: _amount(text) for end, text in ends if text.strip()}


class SolverSpec(_Section):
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


class BackendSpec(_Section):
    """Where the circuit runs."""

    name: str = Field(
        "aer",
        pattern=r"^(aer|(fake|ibm):[a-z0-9_-]{1,40})$",
        description="aer, fake:<device>, ibm:<device> or ibm:least-busy.",
    )
    shots: Count | None = Field(
        None, description="Shots for each circuit. Left out, aer is exact and devices choose."
    )
    mode: Mode = Field("session", description="IBM's execution mode.")
    resilience_level: int = Field(0, ge=0, le=2, description="IBM's error mitigation level.")
    dynamical_decoupling: bool = Field(False, description="Protect idle qubits with pulses.")
    twirling: bool = Field(False, description="Twirl two-qubit gates.")
    max_qpu_seconds: float | None = Field(
        None, gt=0, description="The most QPU time that the job may spend."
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

    @property
    def provider(self) -> str:
        """``aer``, ``fake`` or ``ibm``."""
        return self.name.partition(":")[0]

    @property
    def device(self) -> str:
        """The name after the colon; empty for ``aer``."""
        return self.name.partition(":")[2]

    @property
    def notices(self) -> list[str]:
        """What was asked for and has no effect."""
        asked = [name for name in MITIGATION if getattr(self, name) and self.provider != "ibm"]
        notice = f"{self.name} ignores {' and '.join(asked)}: error mitigation runs only at IBM."
        return [notice] if asked else []


class Spec(Options):
    """Everything about a solve but its graph."""

    problem: ProblemSpec = ProblemSpec()
    solver: SolverSpec = SolverSpec()
    backend: BackendSpec = BackendSpec()
