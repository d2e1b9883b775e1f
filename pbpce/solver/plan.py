"""From what a user asked for to every setting of the run. Imports neither Qiskit nor Numba."""

import secrets
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from math import ceil
from statistics import fmean
from typing import Any

from pbpce.circuits.ansatz import Ansatz
from pbpce.circuits.encoding import Encoding
from pbpce.errors import InvalidInputError
from pbpce.estimators.devices.calibration import Calibration, stand_in_for
from pbpce.estimators.devices.catalogue import check_backend
from pbpce.estimators.devices.chains import Chain, Load, best_chain, good_chains
from pbpce.limits import Limits
from pbpce.problems.problem import Problem
from pbpce.result import Usage
from pbpce.solver.billing import bill
from pbpce.solver.continuation.interface import Continuation
from pbpce.solver.continuation.paper import Paper
from pbpce.solver.continuation.tuned import Tuned
from pbpce.solver.margins import LEAST_SHRINKAGE
from pbpce.solver.readout import readout_jobs
from pbpce.solver.settings import Settings
from pbpce.solver.training.interface import Trainer
from pbpce.solver.training.linearized import Linearized
from pbpce.solver.training.measured import Measured
from pbpce.solver.training.modelled import Modelled
from pbpce.solver.training.screened import Screened
from pbpce.solver.width import shapes
from pbpce.spec import BackendSpec, Spec

CONTINUATIONS: dict[str, type[Continuation]] = {"paper": Paper, "tuned": Tuned}

FEWEST_PARAMETERS_PER_VARIABLE = 1.2
LEAST_SIGNAL = 0.5
"""The share of ⟨Π⟩ that a device's errors should leave."""


class Plan(Settings):
    """The settings, and the continuation and training that they pick.

    A job stores its plan, so that it resumes the same way under a release with other defaults.
    """

    @property
    def continuation(self) -> type[Continuation]:
        return CONTINUATIONS[self.preset]

    @property
    def trainer(self) -> Trainer:
        return _trainer(self.training, noisy=bool(self.shots), linearized=self.linearized)(self)

    @property
    def starts(self) -> int:
        """How many starts reach the Estimator."""
        return 1 if self.trainer.screens else self.restarts

    def usage(self, backend: BackendSpec, *, likely: bool) -> Usage:
        """What the whole run asks of that backend: typically, or at the very most."""
        training = bill(self.trainer.jobs(likely=likely), self, backend) * self.starts
        return training + bill(readout_jobs(self, likely=likely), self, backend)

    def chains_on(self, device: Calibration) -> tuple[Chain, ...]:
        load = _load(self.ansatz, self.order)
        if self.chains == 1:
            return (best_chain(device, load),)
        return good_chains(device, load)[: self.chains]


def with_seed(spec: Spec) -> Spec:
    """The spec with a seed, drawn if it has none."""
    if spec.solver.seed is not None:
        return spec
    solver = spec.solver.model_copy(update={"seed": secrets.randbits(32)})
    return spec.model_copy(update={"solver": solver})


def make_plan(
    problem: Problem, spec: Spec, limits: Limits, *, device: Calibration | None = None
) -> Plan:
    spec = with_seed(spec)
    _check_limits(spec, limits)
    device = device or stand_in_for(spec.backend)
    noisy = spec.backend.provider != "aer" or spec.backend.shots is not None
    plans = []
    for registers, encoding in shapes(problem.size, spec.solver, exact=not noisy).items():
        plans.append(_plan(problem, spec, limits, device, registers, encoding, noisy))
    return plans[0]


def _plan(problem, spec, limits, device, registers, encoding, noisy) -> Plan:
    solver = spec.solver
    asked = solver.model_dump(exclude_none=True, exclude={"registers"})
    asked |= spec.backend.model_dump(include={"shots"}, exclude_none=True)
    defaults = CONTINUATIONS[solver.preset].defaults(problem, encoding)
    linearized = solver.training == "estimator" and solver.preset == "tuned"
    defaults["shots"] = 1 if noisy else None
    defaults |= _trainer(solver.training, noisy=noisy, linearized=linearized).adjust(defaults, asked, encoding)
    shape = {"nodes": problem.size, "registers": registers, "qubits": encoding.qubits, "order": encoding.order, "bases": encoding.bases}
    plan = Plan(**{"max_seconds": limits.max_seconds} | defaults | asked | shape)
    if device:
        chains = good_chains(device, _load(plan.ansatz, plan.order))[: spec.backend.chains]
        plan = plan.model_copy(update={"chains": len(chains), "signal": fmean(c.signal for c in chains)})
    if noisy:
        plan = plan.model_copy(update={k: v for k, v in plan.trainer.fit().items() if k not in asked})
    return plan


def _trainer(training: str, *, noisy: bool, linearized: bool) -> type[Trainer]:
    if training == "estimator":
        return Linearized if linearized else Measured
    return Screened if noisy else Modelled


def _load(ansatz: Ansatz, order: int) -> Load:
    return Load(ansatz.qubits, 3 * ansatz.layers, order)


def _check_limits(spec: Spec, limits: Limits) -> None:
    pass
