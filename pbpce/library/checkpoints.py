"""A local solve's memory: its plan, circuit, stages and paid jobs, in a file if it is given one.

The file has a JSON object on each line, and only grows. A line is on disk before the solve goes on,
so a crash can tear only the last one, which nothing has relied on.
"""

import base64
import hashlib
import json
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from pydantic_core import to_jsonable_python
from qiskit.exceptions import QiskitError

from pbpce.compatibility import upgrade
from pbpce.errors import InvalidInputError
from pbpce.method.plan import Plan
from pbpce.method.state import State
from pbpce.providers.devices.storage import from_qpy, to_qpy
from pbpce.providers.interface import MemoryJournal, Transpiled
from pbpce.result import CircuitSize
from pbpce.result.provenance import input_digest
from pbpce.runs.task import Task
from pbpce.wire.validation import flat_options

FORMAT = 1
_OPENING = b'{"pbpce_checkpoint": '


@dataclass
class Checkpoint(MemoryJournal):
    """A journal that also keeps what a worker would leave in the database."""

    file: BinaryIO | None = None
    on_spent: Callable[[float], None] | None = None
    prepared: tuple[Plan, Transpiled] | None = None
    history: list[State] = field(default_factory=list)

    def remember(self, key: str, record: Mapping[str, Any]) -> None:
        super().remember(key, record)
        self._write(lambda: {"key": key, "record": dict(record)})

    def spent(self, qpu_seconds: float, cost: float = 0) -> None:
        super().spent(qpu_seconds, cost)
        self._write(lambda: {"spent": qpu_seconds, "cost": cost})
        if self.on_spent:
            self.on_spent(qpu_seconds)

    def prepare(self, plan: Plan, transpiled: Transpiled) -> None:
        self.prepared = plan, transpiled
        self._write(
            lambda: {
                "plan": json.loads(plan.to_json()),
                "size": transpiled.size.model_dump(mode="json"),
                "qpy": base64.b64encode(to_qpy(transpiled)).decode(),
            }
        )

    def add(self, state: State) -> None:
        if state.stop_reason != "qpu_cap":  # the next try may have a higher one
            self.history.append(state)
            self._write(lambda: {"state": state.model_dump()})

    def replay(self, line: Mapping[str, Any]) -> None:
        if "state" in line:
            self.history.append(State.model_validate(line["state"]))
        elif "plan" in line:
            circuit = from_qpy(base64.b64decode(line["qpy"]), CircuitSize(**line["size"]))
            self.prepared = Plan.from_json(json.dumps(line["plan"])), circuit
        elif "spent" in line:
            self.qpu_seconds, self.cost = line["spent"], line.get("cost", 0)
        else:
            self.records[line["key"]] = line["record"]

    def _write(self, line: Callable[[], Mapping[str, Any]]) -> None:
        if self.file:
            _append(self.file, line())


@contextmanager
def open_checkpoint(
    path: str | os.PathLike[str], task: Task, checkpoint: Checkpoint
) -> Iterator[Checkpoint]:
    """Fill a new ``checkpoint`` from a file of the same ``task``, for one process at a time."""
    job = _identity(task)
    try:
        file = Path(path).open("a+b")  # noqa: SIM115
    except OSError as error:
        raise _refusal(path, f"cannot be opened: {error.strerror}") from None
    with file:
        _lock(file, path)
        checkpoint.file = file
        file.seek(0)
        if not _OPENING.startswith(file.read(len(_OPENING))):
            raise _refusal(path, "is some other file, and was left as it is; name a new one")
        file.seek(0)
        *lines, torn = file.read().split(b"\n")
        try:
            if lines:
                _resume(checkpoint, list(map(json.loads, lines)), job, path)
        except InvalidInputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError, QiskitError):
            raise _refusal(path, "is damaged, and was left as it is") from None
        file.truncate(file.tell() - len(torn))
        if not lines:
            _append(file, {"pbpce_checkpoint": FORMAT, "id": checkpoint.job_id, "job": job})
        yield checkpoint


def _identity(task: Task) -> dict[str, Any]:
    """All that the stages follow from. The cap and the mode may change between two tries."""
    problem, solver, circuit = task.goal.problem_after(), task.spec.solver, task.circuit
    form, constraints = problem.form, problem.constraints
    arrays = [form.pairs, form.weights, form.linear, constraints.matrix.indices]
    arrays += [constraints.matrix.data, constraints.low, constraints.high]
    numbers = [np.asarray(each, float).tobytes() for each in arrays]
    options = flat_options(task.spec) | solver.model_dump(mode="json")
    options["qubits"] = task.own_ansatz.qubits if task.own_ansatz else solver.qubits
    for name in ("max_qpu_seconds", "max_cost", "mode", "solutions", "no_circuit_restarts"):
        del options[name]
    own = task.provider.name != task.spec.backend.provider
    return dict(to_jsonable_python(options, serialize_unknown=True)) | {
        "graph or program": _digest(*numbers, str(problem.labels).encode()),
        "input": input_digest(task.goal.subject),
        "initial": task.initial and _digest(task.initial.model_dump_json().encode()),
        "estimator": task.provider.name if own else None,
        "ansatz": None if circuit is None else dict(circuit.count_ops()),
        "ansatz text": solver.ansatz and _digest(solver.ansatz.encode()),
    }


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()


def _resume(
    checkpoint: Checkpoint, lines: list[Any], job: Mapping[str, Any], path: str | os.PathLike[str]
) -> None:
    head, *rest = lines
    if head["pbpce_checkpoint"] > FORMAT:
        raise _refusal(path, "was written by a newer pbpce; upgrade to resume it")
    # Options that a later release adds are missing from the file, and were at their defaults.
    asked = upgrade.checkpoint_job(head["job"])
    changed = [name for name, then in asked.items() if job.get(name, then) != then]
    if changed:
        raise _refusal(
            path,
            f"belongs to a solve with another {' and '.join(changed)}; "
            "ask for the same again, or name a new file",
        )
    checkpoint.job_id = head["id"]
    for line in rest:
        checkpoint.replay(line)


def _append(file: BinaryIO, line: Mapping[str, Any]) -> None:
    file.write(json.dumps(line).encode() + b"\n")
    file.flush()
    os.fsync(file.fileno())


def _lock(file: BinaryIO, path: str | os.PathLike[str]) -> None:
    """Two solves on one file would both pay for the next stage. Windows has no such lock."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise _refusal(path, "is in use by a solve that is still running") from None


def _refusal(path: str | os.PathLike[str], why: str) -> InvalidInputError:
    return InvalidInputError(f"the checkpoint {os.fspath(path)} {why}", field="checkpoint")
