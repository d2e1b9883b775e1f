"""Runs first in every process that ``tests.processes`` starts.

It keeps the process on loopback, and fits a worker's child with the probes that ``Probes`` reads.
"""

import gc
import os
import runpy
import signal
import sys
import threading
import time
from functools import wraps
from pathlib import Path

runpy.run_path(str(Path(__file__).parents[1] / "loopback.py"))["refuse_other_hosts"]()
gc.set_threshold(50_000)  # these processes mostly import, and collecting takes a fifth of that


def fit_probes(folder):
    from pbpce.runs import run

    def trace(seed, line):
        with (folder / f"{seed}.trace").open("a") as file:
            file.write(f"{line}\n")

    prepare, stages = run.prepare, run.Run.stages

    @wraps(prepare)
    def traced_prepare(task, backend):
        prepared = prepare(task, backend)
        trace(task.spec.solver.seed, "transpiled")
        return prepared

    @wraps(stages)
    def traced_stages(self):
        seed, history, following = self.plan.seed, self.history.states, stages(self)
        while True:
            while (folder / f"{seed}.hold-{len(history)}").exists():
                time.sleep(0.01)
            if (folder / f"{seed}.crash").exists():
                os.kill(os.getpid(), signal.SIGKILL)
            if (folder / f"{seed}.raise").exists():
                raise ZeroDivisionError("planted by a test")
            if (state := next(following, None)) is None:
                return
            trace(seed, f"stage {len(history)}")
            yield state

    run.prepare, run.Run.stages = traced_prepare, traced_stages


def end_with_the_test(test_pid):
    """Leave nothing running if pytest itself is killed."""
    while os.getppid() == test_pid:
        time.sleep(1)
    os.killpg(0, signal.SIGKILL)


if os.getppid() == int(os.environ["TEST_PID"]) and os.getpgrp() == os.getpid():
    threading.Thread(target=end_with_the_test, args=[os.getppid()], daemon=True).start()
if "pbpce.worker.compute" in sys.orig_argv:
    fit_probes(Path(os.environ["TEST_PROBES"]))
