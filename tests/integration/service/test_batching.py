import asyncio
import threading

import pytest

from pbpce.service.batching import Batcher


def test_late_askers_share_the_next_fetch_and_never_the_one_under_way():
    fetches, begun, release = [], threading.Event(), threading.Event()

    def fetch(keys):
        fetches.append(keys)
        begun.set()
        release.wait()
        return dict.fromkeys(keys - {"missing"}, len(fetches))

    async def ask():
        batcher = Batcher(fetch)
        first = asyncio.create_task(batcher.get("a"))
        await asyncio.to_thread(begun.wait)
        dropped, *late = (asyncio.create_task(batcher.get(key)) for key in ("b", "a", "missing"))
        await asyncio.sleep(0)
        dropped.cancel()
        release.set()
        return await asyncio.gather(first, *late)

    assert asyncio.run(ask()) == [1, 2, None]
    assert fetches == [{"a"}, {"a", "b", "missing"}]


def test_a_failed_fetch_fails_its_askers_and_no_later_one():
    async def ask():
        batcher = Batcher(lambda keys: {key: 1 / key for key in keys})
        with pytest.raises(ZeroDivisionError):
            await batcher.get(0)
        return await batcher.get(2)

    assert asyncio.run(ask()) == 0.5


def test_a_fetch_that_hangs_holds_up_no_later_one():
    begun, release = threading.Event(), threading.Event()

    def fetch(keys):
        if "silent" in keys:
            begun.set()
            release.wait(30)
        return dict.fromkeys(keys, "answer")

    async def ask():
        batcher = Batcher(fetch)
        hung = asyncio.create_task(batcher.get("silent"))
        await asyncio.to_thread(begun.wait)
        outcome = await batcher.get("later"), hung.done()
        release.set()
        return outcome

    assert asyncio.run(ask()) == ("answer", False)
