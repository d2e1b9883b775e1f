"""What a user may ask for. Each option is declared here once, for REST, CLI and library."""

from pbpce.spec.backend import MITIGATION, BackendSpec, Mode
from pbpce.spec.options import Count, Number, Options
from pbpce.spec.problem import Amount, BudgetRange, Label, Objective, Pins, ProblemSpec
from pbpce.spec.solver import AlphaRule, EncodingName, Optimizer, Preset, SolverSpec, Training

__all__ = [
    "MITIGATION",
    "AlphaRule",
    "Amount",
    "BackendSpec",
    "BudgetRange",
    "Count",
    "EncodingName",
    "Label",
    "Mode",
    "Number",
    "Objective",
    "Optimizer",
    "Options",
    "Pins",
    "Preset",
    "ProblemSpec",
    "SolverSpec",
    "Spec",
    "Training",
]


class Spec(Options):
    """Everything about a solve but its graph."""

    problem: ProblemSpec = ProblemSpec()
    solver: SolverSpec = SolverSpec()
    backend: BackendSpec = BackendSpec()
