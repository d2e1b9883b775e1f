"""Keeps a process from reaching any host but this one, which its own hosts know as TEST_HUB."""

import os
import sys

LOOPBACK = {"127.0.0.1", "::1", "localhost", None, os.environ.get("TEST_HUB")}


def refuse_other_hosts():
    sys.addaudithook(_check)


def _check(event, arguments):
    if event == "socket.getaddrinfo":
        host = arguments[0]
    elif event == "socket.connect" and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    else:
        return
    if (host.decode() if isinstance(host, bytes) else host) not in LOOPBACK:
        raise ConnectionRefusedError(f"tests may not reach {host!r}")
