"""Keeps work on graphs and programs away from the event loop.

Parsers hold the GIL, so in a thread a long one would still stall every request. Heavy work goes
to a child process instead. Light work stays in a thread, and is spared the child's start.
"""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from anyio import BrokenWorkerProcess, to_process, to_thread

from pbpce.errors import LimitExceededError
from pbpce.graphs.summary import GraphSummary

from .graph_work import Packed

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


async def on_graph(work: Callable[..., T], graph: Packed, *arguments: object, times: int = 1) -> T:
    """``work(graph.data, *arguments)``, likewise. ``times`` is how often it goes over the graph."""
    summary = graph.summary
    if isinstance(summary, GraphSummary):
        nodes, edges = summary.nodes, summary.edges
    else:
        nodes, edges = summary.variables, summary.products + summary.entries + summary.constraints
    heavy = times * edges > _LIGHT_EDGES or times * nodes > _LIGHT_NODES
    return await _run(partial(work, graph.data, *arguments), heavy=heavy)


async def _run(work: Callable[[], T], *, heavy: bool) -> T:
    if not heavy:
        return await to_thread.run_sync(work)
    try:
        return await to_process.run_sync(work, cancellable=True)
    except (BrokenWorkerProcess, MemoryError) as error:
        raise LimitExceededError(
            "the process that read this request died, most likely for want of memory; "
            "send a smaller graph or program, or give the service more"
        ) from error
