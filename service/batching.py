"""Lets requests that come together share one trip to the database."""

import asyncio
from collections.abc import Callable, Mapping
from typing import Generic, TypeVar

from fastapi.concurrency import run_in_threadpool

Key = TypeVar("Key")
Value = TypeVar("Value")

_LONGEST_TURN = 0.5


class Batcher(Generic[Key, Value]):
    """Runs a blocking ``fetch`` one call at a time, for all the keys that have gathered meanwhile.

    Nothing is cached. Each answer comes from a fetch that began after it was asked for, so a
    revoked key or a cancelled job shows in the very next request. A fetch that hangs, as on a
    silent connection, holds up later ones only briefly.
    """

    def __init__(self, fetch: Callable[[set[Key]], Mapping[Key, Value]]) -> None:
        self._fetch = fetch
        self._keys: set[Key] = set()
        self._next: asyncio.Task[Mapping[Key, Value]] | None = None
        self._latest: asyncio.Task[Mapping[Key, Value]] | None = None

    async def get(self, key: Key) -> Value | None:
        self._keys.add(key)
        self._next = self._next or asyncio.create_task(self._run())
        # Shielded, since the others still want their answers if this request is dropped.
        return (await asyncio.shield(self._next)).get(key)

    async def _run(self) -> Mapping[Key, Value]:
        if self._latest and not self._latest.done():
            await asyncio.wait([self._latest], timeout=_LONGEST_TURN)
        keys, self._keys, self._latest, self._next = self._keys, set(), self._next, None
        return await run_in_threadpool(self._fetch, keys)
