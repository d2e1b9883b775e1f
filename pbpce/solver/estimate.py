"""The most that a job would ask of its backend. Imports neither Qiskit nor Numba."""

from pbpce.estimators.devices.prices import executions, job_seconds, qpu_cap, sets_in_a_job
from pbpce.limits import Limits
from pbpce.problems.problem import Problem
from pbpce.result import Estimate, Usage
from pbpce.solver.plan import Plan, make_plan
from pbpce.solver.readout import READOUT_ROUNDS
from pbpce.spec import BackendSpec, Spec


def estimate(problem: Problem, spec: Spec, limits: Limits) -> Estimate:
    """Supposes that every start runs to its last stage, on a circuit at its full depth."""
    plan, backend = make_plan(problem, spec, limits), spec.backend
    batches = (_bill(sets, plan, backend) * times for sets, times in plan.trainer.batches().items())
    stage = sum(batches, Usage())
    readout = _bill(1, plan, backend) * (READOUT_ROUNDS if plan.shots else 0)
    usage = stage * (plan.starts * plan.max_stages) + readout

    cap = qpu_cap(backend, limits) if backend.provider == "ibm" else None
    notices = list(problem.notices)
    if cap is not None and stage.qpu_seconds > cap:
        notices.append(
            f"One stage could need {stage.qpu_seconds:,.0f} QPU seconds, so the job may reach its "
            f"cap of {cap:,.0f} with no answer. Raise backend.max_qpu_seconds, or use fewer shots."
        )
    elif cap is not None and usage.qpu_seconds > cap:
        notices.append(
            f"The job could need {usage.qpu_seconds:,.0f} QPU seconds, but stops at its cap of "
            f"{cap:,.0f} (${cap * limits.price_per_minute / 60:,.0f}) with its best answer so far."
        )
    if backend.provider == "fake":
        notices.append("A fake device is free. The seconds and cost are those of the real one.")
    return Estimate(
        backend=backend.name,
        qubits=plan.qubits,
        layers=plan.layers,
        parameters=plan.ansatz.num_parameters,
        cost=usage.qpu_seconds * limits.price_per_minute / 60,
        price_per_minute=limits.price_per_minute,
        max_qpu_seconds=cap,
        notices=notices,
        **usage.model_dump(exclude={"resource_units"}),
    )


def _bill(sets: int, plan: Plan, backend: BackendSpec) -> Usage:
    bases, shots = len(plan.bases), plan.shots or 0
    if backend.provider == "aer":
        circuits = bases * sets
        return Usage(estimator_jobs=1, circuits=circuits, shots=circuits * shots)
    most = sets_in_a_job(backend, bases, shots) or 1
    full_jobs, rest = divmod(sets, most)
    last_job = _job(bases * rest, shots, backend) if rest else Usage()
    return _job(bases * most, shots, backend) * full_jobs + last_job


def _job(circuits: int, shots: int, backend: BackendSpec) -> Usage:
    return Usage(
        estimator_jobs=1,
        circuits=circuits,
        shots=executions(backend, circuits, shots),
        qpu_seconds=job_seconds(backend, circuits, shots),
    )
