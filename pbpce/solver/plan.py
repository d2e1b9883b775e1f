"""Every setting of a run, with the continuation and training that they pick."""

from pbpce.estimators.devices.calibration import Calibration
from pbpce.estimators.devices.chains import Chain, Load, best_chain, good_chains
from pbpce.result import Usage
from pbpce.solver.billing import bill
from pbpce.solver.continuation.interface import Continuation
from pbpce.solver.continuation.paper import Paper
from pbpce.solver.continuation.tuned import Tuned
from pbpce.solver.readout import readout_jobs
from pbpce.solver.settings import Settings
from pbpce.solver.training.interface import Trainer
from pbpce.solver.training.linearized import Linearized
from pbpce.solver.training.measured import Measured
from pbpce.solver.training.modelled import Modelled
from pbpce.solver.training.screened import Screened
from pbpce.solver.training.untrained import Untrained
from pbpce.spec import BackendSpec, Training

CONTINUATIONS: dict[str, type[Continuation]] = {"paper": Paper, "tuned": Tuned}


class Plan(Settings):
    """A job stores its plan, so that it resumes the same way once the defaults have changed."""

    @property
    def continuation(self) -> type[Continuation]:
        return CONTINUATIONS[self.preset]

    @property
    def trainer(self) -> Trainer:
        kind = trainer_for(self.training, noisy=bool(self.shots), linearized=self.linearized)
        return kind(self)

    @property
    def starts(self) -> int:
        """How many starts reach the Estimator, at each level."""
        return 1 if self.trainer.screens else self.restarts

    def usage(self, backend: BackendSpec, *, likely: bool) -> Usage:
        """What the whole run asks of that backend: typically, or at the very most."""
        training = bill(self.trainer.jobs(likely=likely), self, backend)
        readout = bill(readout_jobs(self, likely=likely), self, backend)
        return training * (self.starts * self.levels) + readout

    def chains_on(self, device: Calibration, most: int | None) -> tuple[Chain, ...]:
        """Up to that many of the device's good chains for this circuit, best first."""
        load = Load(self.qubits, 3 * self.layers, self.order)
        return (best_chain(device, load),) if most == 1 else good_chains(device, load)[:most]


def trainer_for(training: Training, *, noisy: bool, linearized: bool) -> type[Trainer]:
    if training == "none":
        return Untrained
    if training == "estimator":
        return Linearized if linearized else Measured
    return Screened if noisy else Modelled
