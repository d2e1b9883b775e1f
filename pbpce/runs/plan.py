"""Every setting of a run, with the continuation and training that they pick."""

from pbpce.method.interface import Continuation
from pbpce.method.paper import Paper
from pbpce.method.settings import Settings
from pbpce.method.tuned import Tuned
from pbpce.providers.devices.calibration import Calibration
from pbpce.providers.devices.chains import Chain, Load, best_chain, good_chains
from pbpce.result import Usage
from pbpce.runs.billing import bill
from pbpce.runs.readout import readout_jobs
from pbpce.spec import BackendSpec, Training
from pbpce.training.interface import Trainer
from pbpce.training.linearized import Linearized
from pbpce.training.measured import Measured
from pbpce.training.modelled import Modelled
from pbpce.training.screened import Screened
from pbpce.training.untrained import Untrained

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
