"""Jobs under random kills, stops and outages, held against undisturbed runs of the library."""

import signal
import sys
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, suppress
from random import Random
from time import perf_counter, sleep
from typing import Any

import psutil

from benchmarks.deployments import Server, bisection, job_body, servers, unfinished
from benchmarks.instances import random_graph
from benchmarks.report import Options, duration, table
from pbpce.library.solving import solve_spec
from pbpce.result import Stage
from tests.databases import Postgres
from tests.processes import Deployment, Process, wait_for
from tests.proxy import Proxy

GRAPH = random_graph(24, degree=5)
WORKERS = 2
TIMEOUT = 2
_SPELL = 1.5 * TIMEOUT
_COMPARED = set(Stage.model_fields) - {"seconds"}

Outcome = tuple[dict[str, Any], list[dict[str, Any]]]
"""A result, and the stages that led to it."""


def run(options: Options) -> dict[str, str]:
    jobs, faults = (24, 8) if options.quick else (200, 50)
    expected = [_undisturbed(seed) for seed in range(jobs)]
    columns = {server.name: _trial(server, expected, faults) for server in servers()}
    rows = [(what, *(each[what] for each in columns.values())) for what in columns["SQLite"]]
    return {"chaos": table(["", *columns], rows)}


def _undisturbed(seed: int) -> Outcome:
    stages: list[Stage] = []
    result = solve_spec(GRAPH, bisection(GRAPH, seed), on_stage=stages.append, threads=1)
    dumped = [stage.model_dump(mode="json", include=_COMPARED) for stage in stages]
    return result.model_dump(mode="json"), dumped


def _trial(server: Server, expected: list[Outcome], faults: int) -> dict[str, object]:
    began = perf_counter()
    timeouts = {"PBPCE_WORKER_TIMEOUT": str(TIMEOUT), "PBPCE_DATABASE_TIMEOUT": str(2 * TIMEOUT)}
    with ExitStack() as stack:
        service = stack.enter_context(server.deployment(**timeouts))
        proxy = server.postgres and stack.enter_context(Proxy(service.database_url))
        monkey = _Monkey(service, server.postgres, proxy)
        ids = []
        # Jobs come in batches between the faults, so that the last one finds work too.
        for batch in range(faults):
            for seed in range(batch, len(expected), faults):
                ids.append((seed, service.submit(job_body(GRAPH, bisection(GRAPH, seed)))))
            monkey.strike()
        monkey.restart_workers()
        wait_for(lambda: not unfinished(service), "the last jobs", pause=0.5)
        tally = sum((_judge(service, job_id, expected[seed]) for seed, job_id in ids), Counter())
    return {
        "Jobs": len(ids),
        "Faults": ", ".join(f"{fault} {count}" for fault, count in sorted(monkey.faults.items())),
        "Jobs taken up again after a fault": tally["interrupted"],
        "Workers that ended by themselves": monkey.successors - monkey.faults["worker killed"],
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
    """Causes a fault while a job runs, and restarts what died as an init system would."""

    def __init__(self, service: Deployment, postgres: Postgres | None, proxy: Proxy | None) -> None:
        self.faults: Counter[str] = Counter()
        self.successors = 0
        self._service, self._postgres = service, postgres
        self._random = Random(0)
        self._route = {"PBPCE_DATABASE_URL": proxy.url} if proxy else {}
        self._api = service.serve(workers=0, **self._route)
        self._workers = {each.pid: each for each in service.workers(WORKERS, **self._route)}
        self._kinds: dict[str, Callable[[Process], object]] = {
            "worker killed": _kill,
            "worker stopped": _stop_for_a_spell,
            "child killed": _kill_children,
            "API killed": self._replace_api,
        }
        if proxy:
            self._kinds["database crashed"] = self._crash_database
            self._kinds["read-only spell"] = self._refuse_writes
            self._kinds["connections silenced"] = lambda _: proxy.silence()

    def strike(self) -> None:
        """Cause one of the faults that have come least often."""
        shuffled = self._random.sample(list(self._kinds), len(self._kinds))
        kind = min(shuffled, key=self.faults.__getitem__)
        pid = wait_for(self._busy_worker, "a running job", pause=0.02)
        sleep(self._random.uniform(0, 0.03))
        self._kinds[kind](self._workers[pid])
        self.faults[kind] += 1

    def restart_workers(self) -> None:
        for pid in [pid for pid, worker in self._workers.items() if not worker.alive]:
            if (ended := self._workers.pop(pid)).wait() != -signal.SIGKILL:
                print(f"a worker ended by itself:\n{ended.output[-1000:]}", file=sys.stderr)
            successor = self._service.start("worker", **self._route)
            self._workers[successor.pid] = successor
            self.successors += 1

    def _replace_api(self, _: Process) -> None:
        self._api.kill()
        self._api = self._service.serve(workers=0, **self._route)

    def _crash_database(self, _: Process) -> None:
        self._postgres.stop()
        self._postgres.start()

    def _refuse_writes(self, _: Process) -> None:
        with self._postgres.read_only():
            sleep(_SPELL)

    def _busy_worker(self) -> int | None:
        self.restart_workers()
        listed = self._service.get("/v1/workers")["items"]
        busy = [each["pid"] for each in listed if each["running"] and each["pid"] in self._workers]
        if not busy and not unfinished(self._service):
            return self._random.choice(list(self._workers))
        return self._random.choice(busy) if busy else None


def _kill(worker: Process) -> None:
    worker.signal(signal.SIGKILL)
    worker.wait()


def _stop_for_a_spell(worker: Process) -> None:
    worker.signal(signal.SIGSTOP)
    sleep(_SPELL)
    worker.signal(signal.SIGCONT)


def _kill_children(worker: Process) -> None:
    for child in worker.descendants():
        with suppress(psutil.NoSuchProcess):
            child.kill()
