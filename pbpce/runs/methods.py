"""Every schedule and every training, by the name under which a plan stores it."""

from pbpce.method.paper import Paper
from pbpce.method.plan import TrainingName
from pbpce.method.schedule import Schedule
from pbpce.method.tuned import Tuned
from pbpce.spec import Preset, SolverSpec
from pbpce.training.interface import Training
from pbpce.training.linearized import Linearized
from pbpce.training.measured import Measured, Untrained
from pbpce.training.modelled import Modelled, NoCircuit
from pbpce.training.screened import Confirmed, Screened

SCHEDULES: dict[Preset, type[Schedule]] = {"paper": Paper, "tuned": Tuned}
TRAININGS: dict[TrainingName, type[Training]] = {
    "modelled": Modelled,
    "screened": Screened,
    "confirmed": Confirmed,
    "linearized": Linearized,
    "measured": Measured,
    "untrained": Untrained,
    "no-circuit": NoCircuit,
}


def training_for(solver: SolverSpec, *, noisy: bool) -> TrainingName:
    """The cheapest training that does all that the user has asked for."""
    tuned = solver.preset == "tuned"
    match solver.training:
        case "assisted" if not noisy:
            return "modelled"
        case "assisted":
            # Whoever names another rule for α wants to see its stages on the device.
            return "confirmed" if tuned and solver.alpha_rule in (None, "geometric") else "screened"
        case "estimator":
            stepwise = solver.optimizer in (None, "trust-region")
            stepwise &= solver.max_iterations in (None, 1) and not solver.plain
            return "linearized" if tuned and stepwise else "measured"
        case "none":
            return "untrained"
    return "no-circuit"
