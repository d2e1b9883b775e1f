"""Jobs under random kills, stops and outages, held against undisturbed runs of the library."""

from collections import Counter
from typing import Any

from benchmarks.deployments import Server, bisection, drain, job_body, servers
from benchmarks.faults import outcomes, with_faults
from benchmarks.instances import random_graph
from benchmarks.report import Options
from pbpce.library.solving import solve_spec
from pbpce.result import Stage
from tests.processes import Deployment

GRAPH = random_graph(24, degree=5)
_COMPARED = set(Stage.model_fields) - {"seconds"}

Outcome = tuple[dict[str, Any], list[dict[str, Any]]]
"""A result, and the stages that led to it."""


def run(options: Options) -> dict[str, str]:
    jobs, faults = (24, 8) if options.quick else (200, 50)
    expected = [_undisturbed(seed) for seed in range(jobs)]
    return {"chaos": outcomes({s.name: _trial(s, expected, faults) for s in servers()})}


def _undisturbed(seed: int) -> Outcome:
    stages: list[Stage] = []
    result = solve_spec(GRAPH, bisection(GRAPH, seed), on_stage=stages.append, threads=1)
    dumped = [stage.model_dump(mode="json", include=_COMPARED) for stage in stages]
    return result.model_dump(mode="json"), dumped


def _trial(server: Server, expected: list[Outcome], faults: int) -> dict[str, object]:
    with with_faults(server) as (service, monkey):
        monkey.start()
        ids = []
        # Jobs come in batches between the faults, so that the last one finds work too.
        for batch in range(faults):
            for seed in range(batch, len(expected), faults):
                ids.append((seed, service.submit(job_body(GRAPH, bisection(GRAPH, seed)))))
            monkey.strike()
        monkey.restart_workers()
        drain(service)
        tally = sum((_judge(service, job_id, expected[seed]) for seed, job_id in ids), Counter())
    return {
        "Jobs": len(ids),
        **monkey.report(),
        "Jobs taken up again after a fault": tally["interrupted"],
        "Jobs lost or failed": tally["lost"],
        "Stages recorded twice": tally["repeated"],
        "Jobs whose result and every stage equal an undisturbed run's": tally["equal"],
    }


def _judge(service: Deployment, job_id: str, expected: Outcome) -> Counter[str]:
    if service.job(job_id)["status"] != "succeeded":
        return Counter(lost=1)
    stages = [{name: each[name] for name in _COMPARED} for each in service.job(job_id, "stages")]
    return Counter(
        interrupted=any(
            each["kind"] in ("takeover", "crash") for each in service.job(job_id, "events")
        ),
        repeated=len(stages) - len({(each["start"], each["stage"]) for each in stages}),
        equal=(service.job(job_id, "result"), stages) == expected,
    )
