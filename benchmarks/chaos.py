"""Jobs under random SIGKILLs, held against undisturbed runs of the library."""

import signal
from collections import Counter
from contextlib import suppress
from random import Random
from time import perf_counter, sleep
from typing import Any

import psutil

from benchmarks.deployments import Server, bisection, job_body, servers, unfinished
from benchmarks.instances import random_graph
from benchmarks.report import Options, duration, table
from pbpce.library.solving import solve_spec
from pbpce.result import Stage
from tests.processes import Deployment, wait_for

GRAPH = random_graph(24, degree=5)
WORKERS = 2
_COMPARED = set(Stage.model_fields) - {"seconds"}

Outcome = tuple[dict[str, Any], list[dict[str, Any]]]
"""A result, and the stages that led to it."""


def run(options: Options) -> dict[str, str]:
    jobs, kills = (20, 5) if options.quick else (200, 50)
    expected = [_undisturbed(seed) for seed in range(jobs)]
    columns = {server.name: _trial(server, expected, kills) for server in servers()}
    rows = [(what, *(each[what] for each in columns.values())) for what in columns["SQLite"]]
    return {"chaos": table(["", *columns], rows)}


def _undisturbed(seed: int) -> Outcome:
    stages: list[Stage] = []
    result = solve_spec(GRAPH, bisection(GRAPH, seed), on_stage=stages.append, threads=1)
    dumped = [stage.model_dump(mode="json", include=_COMPARED) for stage in stages]
    return result.model_dump(mode="json"), dumped


def _trial(server: Server, expected: list[Outcome], kills: int) -> dict[str, object]:
    began = perf_counter()
    with server.deployment(PBPCE_WORKER_TIMEOUT="2") as service:
        monkey = _Monkey(server, service)
        ids = []
        # Jobs come in batches between the kills, so that the last kill finds work too.
        for kill in range(kills):
            for seed in range(kill, len(expected), kills):
                ids.append((seed, service.submit(job_body(GRAPH, bisection(GRAPH, seed)))))
            monkey.strike()
        monkey.restart_workers()
        wait_for(lambda: not unfinished(service), "the last jobs", pause=0.5)
        tally = sum((_judge(service, job_id, expected[seed]) for seed, job_id in ids), Counter())
    return {
        "Jobs": len(ids),
        "Kills": ", ".join(f"{count} {victim}" for victim, count in sorted(monkey.kills.items())),
        "Jobs taken up again after a kill": tally["interrupted"],
        "Jobs lost or failed": tally["lost"],
        "Stages recorded twice": tally["repeated"],
        "Jobs whose result and every stage equal an undisturbed run's": tally["equal"],
        "Time": duration(perf_counter() - began),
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


class _Monkey:
    """Kills a process while a job runs, and starts another as an operator's init system would."""

    def __init__(self, server: Server, service: Deployment) -> None:
        self.kills: Counter[str] = Counter()
        self._server = server
        self._service = service
        self._random = Random(0)
        self._api = service.serve(workers=0)
        self._workers = {each.pid: each for each in service.workers(WORKERS)}

    def strike(self) -> None:
        victims = ["worker", "child"] * 2 + ["API"] + ["database"] * bool(self._server.postgres)
        victim = self._random.choice(victims)
        pid = wait_for(self._busy_worker, "a running job", pause=0.02)
        sleep(self._random.uniform(0, 0.03))
        if victim == "worker":
            self._workers[pid].signal(signal.SIGKILL)
            self._workers[pid].wait()
        elif victim == "child":
            for child in self._workers[pid].descendants():
                with suppress(psutil.NoSuchProcess):
                    child.kill()
        elif victim == "API":
            self._api.kill()
            self._api = self._service.serve(workers=0)
        elif self._server.postgres:
            self._server.postgres.stop()
            self._server.postgres.start()
        self.kills[victim] += 1

    def restart_workers(self) -> None:
        for pid in [pid for pid, worker in self._workers.items() if not worker.alive]:
            del self._workers[pid]
            successor = self._service.start("worker")
            self._workers[successor.pid] = successor

    def _busy_worker(self) -> int | None:
        self.restart_workers()
        listed = self._service.get("/v1/workers")["items"]
        busy = [each["pid"] for each in listed if each["running"] and each["pid"] in self._workers]
        if not busy and not unfinished(self._service):
            return self._random.choice(list(self._workers))
        return self._random.choice(busy) if busy else None
