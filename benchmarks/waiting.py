"""What waiting in a provider's queue costs in time and memory, on the stand-in for IBM."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import pairwise
from statistics import median
from time import sleep
from typing import Any

from benchmarks.deployments import (
    SQLITE,
    Row,
    drain,
    paid_job,
    queued_standin,
    resident_megabytes,
    sent_twice,
)
from benchmarks.report import Options, duration, table
from tests.processes import PBPCE, Deployment, Process, wait_for
from tests.standin.cloud import Cloud
from tests.standin.devices import heron

NODES = 50
QUEUE_SECONDS = 20
_SETTLING_SECONDS = 8
"""Long enough for a worker to end the spare children that a burst of jobs may have started."""


@dataclass
class _Clocked(Cloud):
    """Notes when each job's result became ready."""

    ready_at: dict[str, datetime] = field(default_factory=dict)

    def tick(self) -> None:
        super().tick()
        for job in self.runs:
            if not job.pending:
                self.ready_at.setdefault(job.id, datetime.now(UTC))


def run(options: Options) -> dict[str, str]:
    jobs, crowd, queue = (4, 20, 3) if options.quick else (20, 200, QUEUE_SECONDS)
    rows = [*side_by_side(jobs, queue), memory(crowd), session(options), restart(jobs, queue)]
    return {"waiting": table(["What", "Target", "Measured"], rows)}


def side_by_side(count: int, queue: float) -> Iterator[Row]:
    def seconds(path: str, *bodies: dict[str, Any]) -> float:
        began = datetime.now(UTC)
        ids = [service.post(path, json=body)["id"] for body in bodies]
        drain(service)
        ended = [service.get(f"{path}/{each}") for each in ids]
        if failed := [each for each in ended if each["status"] != "succeeded"]:
            raise RuntimeError(f"it did not succeed: {failed[0]}")
        last = max(datetime.fromisoformat(each["finished_at"]) for each in ended)
        return (last - began).total_seconds()

    with _service(queue) as (service, _, _):
        one = seconds("/v1/jobs", _job(0))
        jobs = seconds("/v1/jobs", *map(_job, range(count)))
        study = seconds("/v1/studies", _study(count))
    for what, many in [(f"{count} jobs", jobs), (f"A study of {count}", study)]:
        figure = f"**{many / one:.2f}** ({duration(many)}, {duration(one)})"
        yield f"{what}, against one job", "≤ 2", figure


def memory(count: int) -> Row:
    def resident_with(seeds: range) -> float:
        for seed in seeds:
            service.submit(_job(seed))
        for waiting in seeds:
            wait_for(lambda n=waiting: len(cloud.queued) > n, "a job to wait", pause=0.2)
        sleep(_SETTLING_SECONDS)
        return resident_megabytes(worker)

    with _service(queue=3_600) as (service, cloud, worker):
        one, many = resident_with(range(1)), resident_with(range(1, count))
    what = f"Memory of a worker and its children with {count} jobs waiting, against one"
    return what, "≤ 1.2", f"**{many / one:.2f}** ({many:.0f} MB, {one:.0f} MB)"


def session(options: Options) -> Row:
    what = "From a result to the next submission in a session, against release 0.2"
    ours = _turnaround(PBPCE)
    if options.release is None:
        return what, "≤ 1", f"{duration(ours)}, with no `--release` to compare"
    theirs = _turnaround((str(options.release), *PBPCE[1:]))
    return what, "≤ 1", f"**{ours / theirs:.2f}** ({duration(ours)}, {duration(theirs)})"


def restart(count: int, queue: float) -> Row:
    with _service(queue) as (service, cloud, _):
        cloud.hold_after = 0
        study_id = service.post("/v1/studies", json=_study(count))["id"]
        wait_for(lambda: len(cloud.queued) == count, "every job to wait", pause=0.2)
        service.kill()
        cloud.release()
        service.serve(workers=1)
        drain(service)
        succeeded = service.get(f"/v1/studies/{study_id}")["jobs"].get("succeeded", 0)
    return (
        f"A study of {count} whose every process is killed while it waits",
        "all succeed, none sent twice",
        f"**{succeeded}** succeeded, **{sent_twice(cloud)}** of {len(cloud.jobs)} measurements "
        f"sent twice, {len(cloud.sessions)} batch",
    )


def _turnaround(program: tuple[str, ...]) -> float:
    """The median over the measurements of a few jobs that train on the device."""
    with _service(queue=1, program=program) as (service, cloud, _):
        for seed in range(3):
            service.submit(_job(seed, "estimator", mode="session"))
        drain(service)
    jobs = list(cloud.jobs.values())
    pairs = [(a, b) for a, b in pairwise(jobs) if a.session is b.session]
    return median((b.created - cloud.ready_at[a.id]).total_seconds() for a, b in pairs)


@contextmanager
def _service(
    queue: float, program: tuple[str, ...] = PBPCE
) -> Iterator[tuple[Deployment, Cloud, Process]]:
    """An API and one worker with the default settings, and a Heron with that queue."""
    with (
        queued_standin(queue, _Clocked(devices=heron("ibm_fez"))) as (ibm, account),
        SQLITE.deployment(program=program, PBPCE_WORKER_TIMEOUT="", **account) as service,
    ):
        service.serve(workers=0)
        yield service, ibm.cloud, service.workers(1)[0]


def _job(seed: int, training: str | None = None, **backend: str) -> dict[str, Any]:
    body = paid_job(seed, NODES, name="ibm:fez", **backend)
    body["solver"] |= {"training": training} if training else {}
    return body


def _study(count: int) -> dict[str, Any]:
    return {"job": _job(0) | {"solver": {}}, "vary": {"solver.seed": list(range(count))}}
