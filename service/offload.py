"""Keeps work on graphs away from the event loop.

Parsers hold the GIL, so in a thread a long one would still stall every request. Heavy work goes
to a child process instead. Light work stays in a thread, and is spared the child's start.
"""

from collections.abc import Callable
from typing import TypeVar

from anyio import to_process, to_thread

from pbpce.graphs.summary import GraphSummary

T = TypeVar("T")

_LIGHT_BYTES = 256 * 2**10
_LIGHT_EDGES = 20_000
_LIGHT_NODES = 2_000
_PACKED = (b"\x1f\x8b", b"PK")  # gzip and xlsx, whose length says little of what they hold


async def offload(work: Callable[[], T], *, heavy: bool) -> T:
    """The value of ``work()``. If it is heavy, both it and its value must pickle."""
    if heavy:
        return await to_process.run_sync(work, cancellable=True)
    return await to_thread.run_sync(work)


def is_heavy(material: bytes | GraphSummary) -> bool:
    """Whether work on this body or stored graph could take more than a blink."""
    if isinstance(material, bytes):
        return len(material) > _LIGHT_BYTES or material.startswith(_PACKED)
    return material.edges > _LIGHT_EDGES or material.nodes > _LIGHT_NODES
