"""Keeps work on graphs away from the event loop.

Parsers hold the GIL, so in a thread a long one would still stall every request. Heavy work goes
to a child process instead. Light work stays in a thread, and is spared the child's start.
"""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from anyio import to_process, to_thread

from .graph_work import PackedGraph

T = TypeVar("T")

_LIGHT_BYTES = 256 * 2**10
_LIGHT_EDGES = 20_000
_LIGHT_NODES = 2_000
_PACKED = (b"\x1f\x8b", b"BZh", b"PK")
"""How gzip, bzip2 and xlsx begin. Their length says little of what they hold."""


async def on_body(work: Callable[..., T], body: bytes, **options: object) -> T:
    """``work(body, **options)``, in a thread or a child process as the body's size suggests."""
    heavy = len(body) > _LIGHT_BYTES or body.startswith(_PACKED)
    return await _run(partial(work, body, **options), heavy=heavy)


async def on_graph(work: Callable[..., T], graph: PackedGraph, *arguments: object) -> T:
    """``work(graph.data, *arguments)``, likewise."""
    heavy = graph.summary.edges > _LIGHT_EDGES or graph.summary.nodes > _LIGHT_NODES
    return await _run(partial(work, graph.data, *arguments), heavy=heavy)


async def _run(work: Callable[[], T], *, heavy: bool) -> T:
    if heavy:
        return await to_process.run_sync(work, cancellable=True)
    return await to_thread.run_sync(work)
