"""Runs the real service, as processes that a test can watch, stop and kill."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil

PBPCE = (sys.executable, "-P", "-m", "pbpce")
DEADLINE = 120
"""Long enough for a first compilation on a loaded machine. Only a failing test waits it out."""


def wait_for(condition, what, *, deadline=DEADLINE, pause=0.03):
    """Poll until ``condition()`` is true, and return what it gave."""
    end = time.monotonic() + deadline
    while not (found := condition()):
        if time.monotonic() > end:
            raise TimeoutError(f"waited {deadline} s for {what}")
        time.sleep(pause)
    return found


def has_ended(process):
    """Whether a ``psutil.Process`` is over. Nobody may be there to reap an orphan."""
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Process:
    """A command in a process group of its own, with its output in a file."""

    def __init__(self, command, log, environment):
        self._log = log
        with log.open("w") as output:
            self._popen = subprocess.Popen(
                command,
                cwd=log.parent,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        self.pid = self._popen.pid

    @property
    def alive(self):
        return self._popen.poll() is None

    @property
    def output(self):
        return self._log.read_text()

    def expect(self, pattern):
        """Wait until the output matches, and return the match."""

        def match():
            alive, found = self.alive, re.search(pattern, self.output)
            if not (alive or found):
                raise RuntimeError(f"the process ended without saying {pattern!r}:\n{self.output}")
            return found

        return wait_for(match, repr(pattern))

    def descendants(self):
        return psutil.Process(self.pid).children(recursive=True)

    def signal(self, number):
        """Signal this process alone."""
        self._popen.send_signal(number)

    def signal_group(self, number):
        """Signal it and all that it has started, as a terminal does."""
        os.killpg(self.pid, number)

    def wait(self):
        return self._popen.wait(DEADLINE)

    def kill(self):
        """SIGKILL the whole group."""
        if self._popen.returncode is None:  # until it is reaped, its id is nobody else's
            with suppress(ProcessLookupError):
                self.signal_group(signal.SIGKILL)
            self.wait()


class Probes:
    """Watches and steers the solver in workers' children. A job is known by its seed."""

    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()

    def hold(self, seed, *, after):
        """A block during which the job goes no further than that many stages."""
        return self._flag(f"{seed}.hold-{after}")

    def crashing(self, seed):
        """A block during which the job kills its process."""
        return self._flag(f"{seed}.crash")

    def raising(self, seed):
        """A block during which the job raises an exception that nothing expects."""
        return self._flag(f"{seed}.raise")

    def trace(self, seed):
        """What was computed, in any process: ``transpiled``, ``stage 1``, ``stage 2`` ..."""
        path = self.folder / f"{seed}.trace"
        return path.read_text().splitlines() if path.exists() else []

    def forget(self, seed):
        (self.folder / f"{seed}.trace").unlink()

    @contextmanager
    def _flag(self, name):
        (self.folder / name).touch()
        try:
            yield
        finally:
            (self.folder / name).unlink()


class Deployment:
    """The processes on one database. Leaving its ``with`` block kills them all.

    ``variables`` join the environment of each. Without ``probes``, no test code runs in them.
    """

    def __init__(self, database_url, folder, *, probes=True, program=PBPCE, **variables):
        self.database_url = database_url
        self.http = httpx.Client(timeout=60, trust_env=False)
        self.probes = Probes(folder / "probes") if probes else None
        self._folder = folder
        self._program = program
        self._processes = []
        # The developer's own settings and IBM account stay out of it.
        self._environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("PBPCE_", "QISKIT_IBM_"))
        } | {"HOME": str(folder), "PBPCE_DATABASE_URL": database_url, "PBPCE_WORKER_TIMEOUT": "3"}
        if probes:
            paths = [str(Path(__file__).parent / "hooks"), os.environ.get("PYTHONPATH")]
            self._environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
            self._environment["TEST_PID"] = str(os.getpid())
            self._environment["TEST_PROBES"] = str(self.probes.folder)
        self._environment |= variables

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.http.close()
        self.kill()

    def kill(self):
        """SIGKILL every process."""
        for process in self._processes:
            process.kill()

    def start(self, *arguments, on=None, **variables):
        """Start ``pbpce`` with those arguments, here or ``on`` one of ``tests.hosts``."""
        log = self._folder / f"{len(self._processes)}-{arguments[0]}.log"
        command = [*(on.prefix if on else ()), *self._program, *arguments]
        process = Process(command, log, self._environment | variables)
        self._processes.append(process)
        return process

    def run(self, *arguments):
        """Run a command that must succeed, and return all that it printed."""
        process = self.start(*arguments)
        if process.wait() != 0:
            raise RuntimeError(f"pbpce {' '.join(arguments)} failed:\n{process.output}")
        return process.output

    def serve(self, workers=1, **variables):
        """Start ``pbpce serve`` on a free port, and point ``http`` at it."""
        process = self.start("serve", "--port=0", f"--workers={workers}", **variables)
        self.http.base_url = process.expect(r"http://127.0.0.1:\d+")[0]
        self.get("/healthz")
        return process

    def workers(self, count=1, **variables):
        """Start that many of ``pbpce worker`` and wait until they take jobs. Each has an ``id``."""
        started = [self.start("worker", **variables) for _ in range(count)]
        for process in started:
            process.id = process.expect(r"worker (\w+) is ready")[1]
        return started

    def get(self, path, **query):
        return _json(self.http.get(path, params=query))

    def post(self, path, **options):
        return _json(self.http.post(path, **options))

    def submit(self, job, **options):
        """Post a job, and return its id."""
        return self.post("/v1/jobs", json=job, **options)["id"]

    def job(self, job_id, part=""):
        """The job, or a part of it such as ``result``; for a list, its items."""
        reply = self.get(f"/v1/jobs/{job_id}/{part}".rstrip("/"))
        return reply.get("items", reply)

    def until(self, job_id, **fields):
        """Wait until the job has those values, and return it. It must not end otherwise."""

        def reached():
            job = self.job(job_id)
            if all(job[name] == value for name, value in fields.items()):
                return job
            if job["finished_at"]:
                raise RuntimeError(f"the job never had {fields}: {job}")
            return None

        return wait_for(reached, f"job {job_id} to have {fields}")

    def result(self, job_id):
        """Wait for the job to succeed, and return its result."""
        self.until(job_id, status="succeeded")
        return self.job(job_id, "result")


def _json(reply):
    if reply.is_error:
        raise RuntimeError(f"{reply.request.url} gave {reply.status_code}: {reply.text}")
    return reply.json()
