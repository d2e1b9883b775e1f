"""Lets requests that come together share one trip to the database."""

import asyncio
from collections.abc import Callable, Mapping
from typing import Generic, TypeVar

from fastapi.concurrency import run_in_threadpool

Key = TypeVar("Key")
Value = TypeVar("Value")


class Batcher(Generic[Key, Value]):
    """Runs a blocking ``fetch`` one call at a time, for all the keys that have gathered meanwhile.

    Nothing is cached. Each answer comes from a fetch that began after it was asked for, so a
    revoked key or a cancelled job shows in the very next request.
    """

    def __init__(self, fetch: Callable[[set[Key]], Mapping[Key, Value]]) -> None:
        self._fetch = fetch
        self._turn = asyncio.Lock()
        self._keys: set[Key] = set()
        self._next: asyncio.Task[Mapping[Key, Value]] | None = None

    async def get(self, key: Key) -> Value | None:
        self._keys.add(key)
        self._next = self._next or asyncio.create_task(self._run())
        # Shielded, since the others still want their answers if this request is dropped.
        return (await asyncio.shield(self._next)).get(key)

    async def _run(self) -> Mapping[Key, Value]:
        async with self._turn:
            keys, self._keys, self._next = self._keys, set(), None
            return await run_in_threadpool(self._fetch, keys)
