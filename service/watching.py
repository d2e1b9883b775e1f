"""Lets any number of event streams wait for news at the price of one."""

import asyncio
from collections.abc import Callable, Mapping
from typing import Generic, TypeVar

from fastapi.concurrency import run_in_threadpool

Key = TypeVar("Key")
Value = TypeVar("Value")


class Watcher(Generic[Key, Value]):
    """Runs a blocking ``fetch`` every so many seconds, for all the keys that are waited on."""

    def __init__(self, fetch: Callable[[set[Key]], Mapping[Key, Value]], seconds: float) -> None:
        self._fetch = fetch
        self._seconds = seconds
        self._waiting: dict[asyncio.Future[None], tuple[Key, Value]] = {}
        self._rounds: asyncio.Task[None] | None = None

    async def changed(self, key: Key, seen: Value) -> None:
        """Return once the key's value is no longer ``seen``, or raise what a fetch has raised."""
        woken = asyncio.get_running_loop().create_future()
        self._waiting[woken] = key, seen
        if self._rounds is None or self._rounds.done():
            self._rounds = asyncio.create_task(self._watch())
        try:
            await woken
        finally:
            del self._waiting[woken]

    async def _watch(self) -> None:
        while self._waiting:
            await asyncio.sleep(self._seconds)
            waiting = self._waiting.copy()
            try:
                now = await run_in_threadpool(self._fetch, {key for key, _ in waiting.values()})
            except Exception as error:
                for woken in waiting:
                    if not woken.done():
                        woken.set_exception(error)
            else:
                for woken, (key, seen) in waiting.items():
                    if now.get(key) != seen and not woken.done():
                        woken.set_result(None)
