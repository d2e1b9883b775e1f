"""Measurements with a line for each case, kept as CSV files in ``benchmarks/results``."""

import csv
import json
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from benchmarks.report import Options

RESULTS = Path(__file__).with_name("results")

Line = dict[str, Any]


def measured(
    name: str, cases: Iterable[Line], measure: Callable[..., Line], options: Options
) -> list[Line]:
    """Each case with what ``measure(**case)`` gives. A run that was interrupted carries on."""
    if options.quick:
        return [case | measure(**case) for case in cases]
    RESULTS.mkdir(exist_ok=True)
    unfinished = RESULTS / f"{name}.unfinished"
    with unfinished.open("a+", encoding="utf-8") as file:
        file.seek(0)
        lines = [json.loads(text) for text in file]
        for case in list(cases)[len(lines) :]:
            lines.append(case | measure(**case))
            print(json.dumps(lines[-1]), file=file, flush=True)
    with (RESULTS / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(lines[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(lines)
    unfinished.unlink()
    return lines
