"""Time and memory as graphs grow, and what a new process pays before it solves."""

import json
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from benchmarks.instances import random_graph
from benchmarks.report import Options, duration, table
from benchmarks.trials import cut_cell, warm_up

HEAVY = ("qiskit", "numba")

_METER = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
"""A process inherits its parent's peak memory, so the command is started from a small one."""


class Process(NamedTuple):
    seconds: float
    peak_bytes: float
    output: str
    errors: str


def run(options: Options) -> dict[str, str]:
    warm_up()
    with TemporaryDirectory() as folder:
        sizes = (100,) if options.quick else (100, 1000, 10_000)
        graphs = [_write_random_graph(nodes, Path(folder)) for nodes in sizes]
        several = [[]] * 2 + [["--registers", "auto"]]
        headers = ["Graph", "Qubits", "Time", "Peak memory"]
        headers += ["Circuit", "No circuit", "Refined", "Annealing"]
        return {
            "scale": table(headers, map(_solve_row, graphs, several)),
            "start-up": table(
                ["Command", "Time", "Loads", "Functions compiled"],
                _start_up_rows(graphs[0], Path(folder) / "cache"),
            ),
        }


def _write_random_graph(nodes: int, folder: Path) -> Path:
    graph, path = random_graph(nodes), folder / f"random-{nodes}.txt"
    lines = np.column_stack([graph.edges + 1, graph.weights])
    np.savetxt(path, lines, fmt="%d", header=f"{nodes} {graph.num_edges}", comments="")
    return path


def _solve_row(path: Path, flags: list[str]) -> list[object]:
    process = _pbpce(*_solving(path), *flags)
    result = json.loads(process.output)
    circuit, reference = result["circuit"], result["reference"]
    return [
        path.stem + (", on registers" if flags else ""),
        result["qubits"],
        duration(process.seconds),
        f"{process.peak_bytes / 1e6:.0f} MB",
        cut_cell(circuit["cut"] if circuit["feasible"] else None),
        *map(cut_cell, (reference["no_circuit_value"], result["cut"], reference["annealing_cut"])),
    ]


def _start_up_rows(graph: Path, cache: Path) -> list[list[object]]:
    """Numba gets an empty cache of its own, and says whenever it adds to it."""
    commands = {
        "`pbpce --help`": ["--help"],
        "`pbpce solve`, 100 nodes, first ever": _solving(graph),
        "The same again": _solving(graph),
    }
    rows = []
    for name, arguments in commands.items():
        process = _pbpce(
            *arguments,
            NUMBA_CACHE_DIR=str(cache),
            NUMBA_DEBUG_CACHE="1",
            PYTHONPROFILEIMPORTTIME="1",
        )
        imported = {line.rpartition("|")[2].strip() for line in process.errors.splitlines()}
        loads = ", ".join(package for package in HEAVY if package in imported)
        compiled = (process.output + process.errors).count("[cache] data saved")
        rows.append([name, duration(process.seconds), loads or "neither", compiled])
    return rows


def _solving(graph: Path) -> list[str]:
    return ["solve", str(graph), "--budget", "half", "--seed", "0", "--json"]


def _pbpce(*arguments: str, **variables: str) -> Process:
    command = [sys.executable, "-Ic", _METER, Path(sys.executable).with_name("pbpce"), *arguments]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | variables)
    if done.returncode:
        raise RuntimeError(f"pbpce {' '.join(arguments)} failed: {done.stderr[-2000:]}")
    output, _, reading = done.stdout.rstrip().rpartition("\n")
    seconds, peak = map(float, reading.split())
    return Process(seconds, peak * (1 if sys.platform == "darwin" else 1024), output, done.stderr)
