"""Kills, stops and outages for a deployment that is at work."""

import signal
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from random import Random
from time import sleep

import psutil

from benchmarks.deployments import Server, unfinished
from benchmarks.report import table
from tests.databases import Postgres
from tests.processes import Deployment, Process, wait_for
from tests.proxy import Proxy

WORKERS = 2
TIMEOUT = 2
_SPELL = 1.5 * TIMEOUT


@contextmanager
def with_faults(server: Server, **variables: str) -> Iterator[tuple[Deployment, "Monkey"]]:
    """An empty database with short timeouts, and the monkey that will start its processes."""
    timeouts = {"PBPCE_WORKER_TIMEOUT": str(TIMEOUT), "PBPCE_DATABASE_TIMEOUT": str(2 * TIMEOUT)}
    with ExitStack() as stack:
        service = stack.enter_context(server.deployment(**timeouts, **variables))
        proxy = server.postgres and stack.enter_context(Proxy(service.database_url))
        yield service, Monkey(service, server.postgres, proxy)


def outcomes(columns: dict[str, dict[str, object]]) -> str:
    """A table with a column for each database."""
    first, *_ = columns.values()
    rows = [(what, *(each[what] for each in columns.values())) for what in first]
    return table(["", *columns], rows)


class Monkey:
    """Causes a fault while a job runs, and restarts what died as an init system would."""

    def __init__(self, service: Deployment, postgres: Postgres | None, proxy: Proxy | None) -> None:
        self.apis: dict[Process, str] = {}
        """Each API process that is alive, with its address."""
        self._faults: Counter[str] = Counter()
        self._gave_up = 0
        self._service, self._postgres = service, postgres
        self._random = Random(0)
        self._route = {"PBPCE_DATABASE_URL": proxy.url} if proxy else {}
        self._workers: dict[int, Process] = {}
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

    def start(self, apis: int = 1) -> None:
        for _ in range(apis):
            self._start_api()
        self._workers = {each.pid: each for each in self._service.workers(WORKERS, **self._route)}

    def strike(self) -> None:
        """Cause one of the faults that have come least often."""
        shuffled = self._random.sample(list(self._kinds), len(self._kinds))
        kind = min(shuffled, key=self._faults.__getitem__)
        pid = wait_for(self._busy_worker, "a running job", pause=0.05)
        sleep(self._random.uniform(0, 0.03))
        self._kinds[kind](self._workers[pid])
        self._faults[kind] += 1

    def restart_workers(self) -> None:
        for pid in [pid for pid, worker in self._workers.items() if not worker.alive]:
            if (ended := self._workers.pop(pid)).wait() != -signal.SIGKILL:
                print(f"a worker ended by itself:\n{ended.output[-1000:]}", file=sys.stderr)
                self._gave_up += 1
            successor = self._service.start("worker", **self._route)
            self._workers[successor.pid] = successor

    def report(self) -> dict[str, object]:
        counts = (f"{fault} {count}" for fault, count in sorted(self._faults.items()))
        return {"Faults": ", ".join(counts), "Workers that ended by themselves": self._gave_up}

    def _start_api(self) -> None:
        process = self._service.serve(workers=0, **self._route)
        self.apis = self.apis | {process: str(self._service.http.base_url)}

    def _replace_api(self, _: Process) -> None:
        oldest = next(iter(self.apis))
        oldest.kill()
        self._start_api()
        self.apis = {process: url for process, url in self.apis.items() if process is not oldest}

    def _crash_database(self, _: Process) -> None:
        self._postgres.stop()
        self._postgres.start()

    def _refuse_writes(self, _: Process) -> None:
        with self._postgres.read_only():
            sleep(_SPELL)

    def _busy_worker(self) -> int | None:
        self.restart_workers()
        with suppress(RuntimeError):  # a 503, in the wake of the last fault
            listed = self._service.get("/v1/workers")["items"]
            busy = [each["pid"] for each in listed if each["running"]]
            if busy := [pid for pid in busy if pid in self._workers]:
                return self._random.choice(busy)
            if not unfinished(self._service):
                return self._random.choice(list(self._workers))
        return None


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
