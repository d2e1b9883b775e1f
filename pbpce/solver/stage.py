"""The stage function: train θ at one α, measure it, and decide what comes next."""

import time

import numpy as np

from pbpce.circuits.model import Model
from pbpce.errors import CapReachedError
from pbpce.numerics.arrays import Floats
from pbpce.problems.loss import Loss, loss_and_slopes
from pbpce.problems.relaxation import Relaxation
from pbpce.problems.scales import original_eta
from pbpce.result import StopReason
from pbpce.solver import lbfgs, schedule
from pbpce.solver.noise import calibrate
from pbpce.solver.optimizers import scipy_minimize, spsa, trust_region_step
from pbpce.solver.plan import Plan
from pbpce.solver.probes import EstimatorProbe, ModelProbe, Probe
from pbpce.solver.state import Controls, State

# Places in the run, for Plan.random.
ANGLES, TRAINING, MEASURING, READOUT, REFINING, ANNEALING = range(6)


def first_state(plan: Plan, relaxation: Relaxation, start: int) -> State:
    """A start before its first stage, at uniformly random angles."""
    theta = plan.random(ANGLES, start).uniform(0, 2 * np.pi, plan.ansatz.num_parameters)
    controls = schedule.first_controls(plan, relaxation, start)
    return State(
        start=start,
        stage=-1,
        alpha=controls.alpha,
        theta=theta.tolist(),
        values=[],
        loss=0,
        binarization=0,
        cut=0,
        feasible=False,
        controls=controls,
    )


def advance(
    plan: Plan, relaxation: Relaxation, state: State, estimator: EstimatorProbe | None
) -> State:
    """The stage after ``state``. With no ``estimator`` the model stands in, to screen a start."""
    began = time.perf_counter()
    problem, controls, stage = relaxation.problem, state.controls, state.stage + 1
    loss = _loss(plan, relaxation, controls, stage)

    probe = _model(plan, controls) if plan.training == "assisted" or not estimator else estimator
    stop: StopReason | None = None
    try:
        trained = _train(plan, probe, loss, state)
        measurement = (estimator or probe).measure(trained[None])
    except CapReachedError:
        if not (estimator and estimator.latest):
            raise
        measurement, stop = estimator.latest, "qpu_cap"  # what was paid for still counts
    theta, values, errors = measurement.thetas[0], measurement.values[0], measurement.errors[0]

    selected = values < 0
    feasible = problem.feasible(selected)
    following = schedule.next_controls(plan, relaxation, controls, loss, stage, values)
    if plan.shots and isinstance(probe, ModelProbe):
        following = calibrate(following, probe.model.values(theta), values, errors)
    return State(
        start=state.start,
        stage=stage,
        alpha=controls.alpha,
        theta=theta.tolist(),
        values=values.tolist(),
        errors=errors.tolist() if plan.shots else [],
        loss=relaxation.scale * loss_and_slopes(loss, values.copy())[0],
        binarization=schedule.binarization(controls.alpha, values),
        cut=problem.graph.cut(selected),
        feasible=feasible,
        stop_reason=stop
        or schedule.stop_reason(plan, stage, controls.alpha, values, errors, feasible=feasible),
        controls=following,
        seconds=time.perf_counter() - began,
    )


def _loss(plan: Plan, relaxation: Relaxation, controls: Controls, stage: int) -> Loss:
    eta = original_eta(relaxation.problem.graph) if plan.eta == "original" else plan.eta
    loss = relaxation.loss(
        alpha=controls.alpha,
        beta=controls.beta,
        multiplier=controls.multiplier,
        eta=eta / relaxation.scale,
    )
    if controls.sides:
        margin = controls.shrinkage * schedule.widest_margin(plan)
        return relaxation.hold(loss, np.array(controls.sides), margin)
    if controls.convexity is None:
        return loss
    loss = relaxation.graduate(loss, controls.convexity, controls.exponent)
    return relaxation.aim(loss) if stage == 0 else loss


def _model(plan: Plan, controls: Controls) -> ModelProbe:
    """Single precision does for L-BFGS until α magnifies its rounding."""
    single = plan.optimizer == "lbfgs" and controls.alpha < 1e4
    model = Model(plan.ansatz, plan.encoding, np.float32 if single else np.float64)
    offsets = np.array(controls.offsets) if controls.offsets else np.zeros(plan.nodes)
    return ModelProbe(model, controls.shrinkage, offsets)


def _train(plan: Plan, probe: Probe, loss: Loss, state: State) -> Floats:
    theta, iterations = np.array(state.theta), plan.max_iterations
    if plan.optimizer == "lbfgs" and isinstance(probe, ModelProbe):
        space = probe.model.workspace
        return lbfgs.minimize(space, loss, theta, iterations, probe.shrinkage, probe.offsets)
    if plan.optimizer == "spsa":
        rng = plan.random(TRAINING, state.start, state.stage + 1)
        return spsa(probe, loss, theta, iterations, rng)
    if plan.optimizer == "trust-region":
        for _ in range(iterations):
            theta = trust_region_step(probe, loss, theta)
        return theta
    return scipy_minimize(probe, loss, theta, plan)
