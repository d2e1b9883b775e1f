"""The options that say how to solve."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, GetCoreSchemaHandler
from pydantic.json_schema import SkipJsonSchema
from pydantic_core import CoreSchema, core_schema

from pbpce.spec.options import Count, Section

if TYPE_CHECKING:
    from pbpce.numerics.arrays import Floats
else:
    Floats = Any

Preset = Literal["tuned", "paper"]
Training = Literal["assisted", "estimator", "none", "no-circuit"]
AlphaRule = Literal["geometric", "algorithm-1", "large-scale", "fixed"]
Optimizer = Literal["lbfgs", "slsqp", "nelder-mead", "cobyla", "trust-region", "spsa"]
EncodingName = Literal["three-basis", "single-basis"]
LossScale = Literal["beta_c"]
Alpha = Annotated[float, Field(gt=0, le=1e16)]
Alphas = Annotated[list[Alpha], Field(min_length=1, max_length=10_000)]

AlphaFunction = Callable[[float, Floats], float]
"""``(alpha, t) -> alpha``, where t = tanh(α⟨Π⟩) is what the last stage trained to."""
LossFunction = Callable[[Floats], tuple[float, Floats]]
"""``(t) -> (value, gradient)``."""
Minimizer = Callable[..., Any]
"""``(fun, x0, jac=None, bounds=None)``, which returns an object with ``x``."""

OWN = "own:"
"""JSON holds no code, so a user's function stands there as this prefix and its name."""


def name_of(function: Callable[..., Any]) -> str:
    named = getattr(function, "func", function)  # a functools.partial
    return str(getattr(named, "__name__", type(named).__name__))


def is_own(value: Any) -> bool:
    """Whether an option's value is a user's function, or the name that JSON keeps of one."""
    return callable(value) or (isinstance(value, str) and value.startswith(OWN))


@dataclass(frozen=True)
class _OrFunction:
    """Lets a function stand in place of ``data``, which is all that the JSON schema shows."""

    data: Any

    def __get_pydantic_core_schema__(self, _: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        def check(value: Any, as_data: Callable[[Any], Any]) -> Any:
            return value if is_own(value) else as_data(value)

        def dump(value: Any) -> Any:
            return OWN + name_of(value) if callable(value) else value

        return core_schema.no_info_wrap_validator_function(
            check,
            handler.generate_schema(self.data),
            serialization=core_schema.plain_serializer_function_ser_schema(dump, when_used="json"),
        )


AlphaChoice = Annotated[AlphaRule | list[float] | AlphaFunction, _OrFunction(AlphaRule | Alphas)]
OptimizerChoice = Annotated[Optimizer | Minimizer, _OrFunction(Optimizer)]
LossChoice = Annotated[LossFunction | None, _OrFunction(None)]

CIRCUIT_OPTIONS = ("encoding", "registers", "qubits", "order", "layers", "ansatz")
"""Those that have no meaning without a circuit."""


class SolverSpec(Section):
    """How to solve. Whatever is left out comes from the preset and the size of the graph."""

    preset: Preset = Field("tuned", description="Our tuned settings, or the paper's.")
    seed: int | None = Field(
        None, ge=0, lt=2**63, strict=True, description="Drawn and recorded if left out."
    )
    restarts: Count | None = Field(
        None, description="Independent runs from random angles; the best one wins."
    )
    training: Training = Field(
        "assisted",
        description="Optimize on a classical model of the circuit, or on the Estimator alone. "
        "'none' only measures the initial run's circuit. 'no-circuit' is the classical control, "
        "with a free number in place of each ⟨Π⟩.",
    )
    refine: bool = Field(True, description="Improve the circuit's answer by local search.")
    solutions: Annotated[Count, Field(le=100)] = Field(
        1, description="How many of the best distinct feasible answers to keep."
    )
    no_circuit_restarts: Annotated[int, Field(ge=0, strict=True)] | None = Field(
        None,
        description="Restarts of the no-circuit control; 0 skips it. Left out, it has as many as "
        "the circuit, or fewer on a large job.",
    )
    alpha_rule: AlphaChoice | None = Field(
        None,
        description="How α grows between stages: a rule, or a list with the α of each stage. "
        "'fixed' is plain PCE, in one stage.",
    )
    alpha0: Alpha | None = Field(None, description="α in the first stage.")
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
    loss_scale: LossScale | None = Field(
        None, description="With the paper's preset, 'beta_c' divides the whole loss by β_c."
    )
    loss: SkipJsonSchema[LossChoice] = Field(
        None, description="In the library, a function (t) -> (value, gradient) to minimize."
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
    ansatz: Annotated[str, Field(min_length=1, max_length=2**20)] | None = Field(
        None,
        description="Your own circuit for one register, as OpenQASM 3 whose angles are inputs.",
    )
    optimizer: OptimizerChoice | None = Field(
        None, description="What minimizes the loss in a stage."
    )
    max_iterations: Annotated[Count, Field(le=100_000)] | None = Field(
        None, description="Optimizer iterations in a stage."
    )
    max_stages: Count | None = Field(None, description="Stages in a restart.")
    max_seconds: float | None = Field(
        None,
        gt=0,
        description="End with the best answer so far once a solve has taken this long. Time in a "
        "provider's queue does not count.",
    )

    @property
    def plain(self) -> bool:
        """Whether this is plain PCE, with one stage at a fixed α."""
        return self.alpha_rule == "fixed"
