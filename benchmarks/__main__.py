"""``python -m benchmarks [NAME...] [OPTIONS]``: measure, and update the docs."""

import argparse
import os
import signal
import sys
import time
from importlib import import_module
from pathlib import Path

from benchmarks.report import Options, SkippedError, duration, machine_table, publish

NAMES = (
    *("quality", "bisection", "maxcut", "constraints", "no_circuit", "speed", "scale"),
    *("estimator", "registers", "hardware", "ibm_client", "reading", "service", "chaos", "paper"),
    *("programs", "program_devices", "parts", "moves", "bounds"),
    *("waiting", "paid_chaos", "drift"),
)


def main() -> None:
    names, options = _parse_arguments()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that no server is left running
    # Set before NumPy loads, so that no contender is helped or hindered by a thread pool.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    _report("hardware-info", machine_table(), options)
    for name in names:
        began = time.perf_counter()
        try:
            tables = import_module(f"benchmarks.{name}").run(options)
        except SkippedError as reason:
            print(f"{name}: skipped, because {reason}", file=sys.stderr)
            continue
        for title, content in tables.items():
            _report(title, content, options)
        print(f"{name}: took {duration(time.perf_counter() - began)}", file=sys.stderr)


def _parse_arguments() -> tuple[list[str], Options]:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"default: {' '.join(NAMES)}")
    parser.add_argument("--graphs", type=Path, help="a folder of graphs with a manifest.json")
    parser.add_argument("--programs", type=Path, help="a folder of programs with a manifest.json")
    parser.add_argument("--family", help="run one family of programs; leave the docs alone")
    parser.add_argument("--release", type=Path, help="a Python with release 0.2, to compare with")
    parser.add_argument("--quick", action="store_true", help="run small; leave the docs alone")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.names if name not in NAMES]:
        parser.error(f"there is no benchmark {unknown[0]!r}; choose from {', '.join(NAMES)}")
    for folder in (arguments.graphs, arguments.programs):
        if folder and not (folder / "manifest.json").is_file():
            parser.error(f"{folder} holds no manifest.json")
    options = Options(**{name: each for name, each in vars(arguments).items() if name != "names"})
    return arguments.names or list(NAMES), options


def _report(title: str, content: str, options: Options) -> None:
    print(f"\n## {title}\n\n{content}\n", flush=True)
    if not (options.quick or options.family) and not publish(title, content):
        print(f"{title}: no page in docs/ has its marker", file=sys.stderr)


if __name__ == "__main__":
    main()
