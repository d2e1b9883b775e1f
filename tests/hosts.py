"""Hosts in network namespaces of the test's own, each with one link, which leads to the test."""

import os
import subprocess
from contextlib import ExitStack, contextmanager
from ipaddress import ip_address

import pytest

# From the range that is set aside for testing networks, by process so that two runs do not meet.
_FIRST = ip_address("198.18.0.0") + 8 * (os.getpid() % 2**14)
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
    """That many hosts. Where the machine does not allow them, the test is skipped."""
    with ExitStack() as stack:
        try:
            made = [stack.enter_context(_plugged_in(Host(number))) for number in range(count)]
        except (OSError, subprocess.CalledProcessError) as error:
            cause = getattr(error, "stderr", error)
            pytest.skip(f"network namespaces need root, iproute2 and nftables: {cause}")
        yield made


@contextmanager
def _plugged_in(host):
    _run("ip", "netns", "add", host.name)
    try:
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
    finally:
        _run("ip", "netns", "delete", host.name)  # which takes the link along


def _run(*command):
    subprocess.run(command, check=True, capture_output=True, text=True)
