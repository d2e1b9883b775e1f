"""The rows of a long experiment, which are kept as they come so that an interrupted one goes on."""

import csv
import json
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

from benchmarks.report import Options

RESULTS = Path(__file__).with_name("results")

Task = TypeVar("Task")
Record = dict[str, Any]


def measured(
    name: str, work: Callable[[Task], list[Record]], tasks: Iterable[Task], options: Options
) -> list[Record]:
    """The records of every task. Until ``finish``, they also lie in a file of that name."""
    draft = RESULTS / f".{name}.jsonl"
    if options.quick:
        return [record for task in tasks for record in work(task)]
    RESULTS.mkdir(exist_ok=True)
    done = dict(map(json.loads, draft.read_text().splitlines())) if draft.exists() else {}
    records = []
    for task in tasks:
        if (key := json.dumps(task)) not in done:
            done[key] = work(task)
            with draft.open("a") as file:
                print(json.dumps([key, done[key]]), file=file)
        records += done[key]
    return records


def save(name: str, records: list[Record], options: Options) -> None:
    """As a CSV file beside the benchmarks."""
    if options.quick:
        return
    with (RESULTS / f"{name}.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(records[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows({key: _short(value) for key, value in each.items()} for each in records)


def finish() -> None:
    """The next run of the benchmark measures everything again."""
    for draft in RESULTS.glob(".paper*.jsonl"):
        draft.unlink()


def _short(value: Any) -> Any:
    return f"{value:.6g}" if isinstance(value, float) else value
