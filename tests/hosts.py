"""Hosts in network namespaces of the test's own, each with one link, which leads to the test.

The test moves into a namespace too, the hub. The machine's own network must not change: Chromium,
which other tests are driving meanwhile, drops its requests whenever a link comes or goes.
"""

import ctypes
import os
import subprocess
from contextlib import ExitStack, contextmanager
from ipaddress import ip_address
from pathlib import Path

import pytest

_FIRST = ip_address("198.18.0.0")  # of the range that is set aside for testing networks
HUB = str(_FIRST + 1)
"""The test's own address, as its hosts see it."""


class Host:
    def __init__(self, number):
        self.name = f"pbpce{os.getpid()}-{number}"
        self.address = str(_FIRST + 2 + number)
        self.prefix = ("ip", "netns", "exec", self.name)

    @contextmanager
    def cut_off(self, port, *, local_ports=None):
        """Lose every packet to and from that port of the hub, or only some connections' packets."""
        ours = "{" + ",".join(map(str, local_ports or ["1-65535"])) + "}"
        chains = [
            f"chain {hook} {{ type filter hook {hook} priority 0; "
            f"tcp {far} {port} tcp {near} {ours} drop; }}"
            for hook, far, near in [("input", "sport", "dport"), ("output", "dport", "sport")]
        ]
        _run(*self.prefix, "nft", f"table ip cut {{ {'; '.join(chains)}; }}")
        try:
            yield
        finally:
            _run(*self.prefix, "nft", "delete table ip cut")


@contextmanager
def hosts(count):
    """That many hosts. Where the machine does not allow them, the test is skipped.

    The calling thread is on the hub, and so are the threads and processes that it starts.
    """
    with ExitStack() as stack:
        try:
            stack.enter_context(_on_the_hub())
            made = [stack.enter_context(_plugged_in(Host(number))) for number in range(count)]
        except (OSError, subprocess.CalledProcessError) as error:
            cause = getattr(error, "stderr", error)
            pytest.skip(f"network namespaces need root, iproute2 and nftables: {cause}")
        yield made


@contextmanager
def _on_the_hub():
    with (
        Path("/proc/thread-self/ns/net").open() as home,
        _namespace(f"pbpce{os.getpid()}-hub") as path,
        path.open() as hub,
    ):
        _move_to(hub)
        try:
            _run("ip", "link", "set", "lo", "up")
            yield
        finally:
            _move_to(home)


def _move_to(namespace):
    """``os.setns``, which Python has from 3.12."""
    if ctypes.CDLL(None, use_errno=True).setns(namespace.fileno(), 0):
        raise OSError(ctypes.get_errno(), "setns was refused")


@contextmanager
def _plugged_in(host):
    with _namespace(host.name):
        _run(*f"ip link add {host.name} type veth peer name eth0 netns {host.name}".split())
        for prefix, device, near, far in [
            ((), host.name, HUB, host.address),
            (host.prefix, "eth0", host.address, HUB),
        ]:
            _run(*prefix, "ip", "address", "add", near, "peer", far, "dev", device)
            _run(*prefix, "ip", "link", "set", device, "up")
        with host.cut_off(1):  # shows that the kernel can filter
            pass
        yield host


@contextmanager
def _namespace(name):
    _run("ip", "netns", "add", name)
    try:
        yield Path("/var/run/netns", name)
    finally:
        _run("ip", "netns", "delete", name)  # which takes its links along


def _run(*command):
    subprocess.run(command, check=True, capture_output=True, text=True)
