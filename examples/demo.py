"""Starts the service, sends it a graph over HTTP, and prints the stages and the partition.

racks.csv lists the traffic between a shop's services. The job puts half of them in each of two
racks, with as little traffic as possible between the racks.
"""

import json
import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from textwrap import fill

import httpx

from pbpce.client import Client

GRAPH = Path(__file__).with_name("racks.csv")
PATIENCE = 300


def main() -> None:
    with running_service() as url, Client(url) as client:
        print(f"The service is up at {url}.")
        graph = client.upload(GRAPH)
        job = client.submit(graph, budget="half", seed=7, name="racks")
        print(f"Job {job.id} halves {GRAPH.name}: {graph.nodes} nodes, {graph.edges} edges.")
        print("The very first job waits while the worker compiles its kernels.\n")

        print("start  stage     alpha  binary      cut  feasible", flush=True)
        for stage in client.follow(job, timeout=PATIENCE):
            print(
                f"{stage.start:5}  {stage.stage:5}  {stage.alpha:8.2f}  {stage.binarization:6.0%}"
                f"  {stage.cut:7g}  {'yes' if stage.feasible else 'no'}",
                flush=True,
            )
        result = client.wait(job)
        partition = json.loads(client.partition(job, "json"))

    for rack, side in [("A", "selected"), ("B", "unselected")]:
        names = ", ".join(map(str, partition[side]))
        print("\n" + fill(f"Rack {rack} ({side}): {names}", 100, break_on_hyphens=False))
    print(f"\nThe cut, the traffic between the racks: {result.cut:g} of {graph.total_weight:g}")
    print(f"  the circuit alone, on {result.qubits} qubits: {result.circuit.cut:g}")
    print(f"  the same schedule with no circuit: {result.reference.no_circuit_value}")
    print(f"  simulated annealing: {result.reference.annealing_cut}")
    print(f"  a random split: {result.reference.random_cut:.0f}")


@contextmanager
def running_service() -> Iterator[str]:
    """The URL of ``pbpce serve``, run on a free port with a throwaway database."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with TemporaryDirectory() as folder:
        log = Path(folder, "log")
        command = [sys.executable, "-m", "pbpce", "serve", "--port", str(port)]
        environment = os.environ | {"PBPCE_DATABASE_URL": f"sqlite:///{folder}/demo.sqlite"}
        with (
            log.open("w") as stderr,
            subprocess.Popen(command, env=environment, stderr=stderr) as service,
        ):
            try:
                url = f"http://127.0.0.1:{port}"
                if not becomes_ready(url, service):
                    sys.exit(f"The service did not start:\n{log.read_text()}")
                yield url
            finally:
                service.terminate()


def becomes_ready(url: str, service: subprocess.Popen[bytes]) -> bool:
    deadline = time.monotonic() + PATIENCE
    while service.poll() is None and time.monotonic() < deadline:
        try:
            return httpx.get(f"{url}/readyz", timeout=PATIENCE, trust_env=False).is_success
        except httpx.TransportError:
            time.sleep(0.1)
    return False


if __name__ == "__main__":
    main()
