"""Serves the stand-in on loopback, with a Heron named fez, until it is interrupted."""

import argparse
import time
from contextlib import suppress

from tests.standin import StandIn
from tests.standin.devices import heron

_FOR_TESTS_ONLY = ("PBPCE_IBM_POLL_SECONDS", "PBPCE_IBM_WAIT_SECONDS")
_TICK_SECONDS = 0.1


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.standin", description=__doc__)
    parser.add_argument(
        "--queue-seconds",
        type=float,
        default=0,
        help="how long each job outside an active session waits",
    )
    queue_seconds = parser.parse_args().queue_seconds
    with StandIn() as ibm, suppress(KeyboardInterrupt):
        ibm.cloud.devices, ibm.cloud.queue_seconds = heron("ibm_fez"), queue_seconds
        for name, value in ibm.environment.items():
            if name not in _FOR_TESTS_ONLY:
                print(f"export {name}={value}")
        print("ready", flush=True)
        while True:
            time.sleep(_TICK_SECONDS)
            with ibm.lock:
                ibm.cloud.tick()


if __name__ == "__main__":
    main()
