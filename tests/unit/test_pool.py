"""When a worker starts another child, and when it ends one."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from pbpce.worker import children
from pbpce.worker.children import Pool


class StubChild:
    alive = True

    def kill(self):
        self.alive = False


@pytest.fixture
def pool(monkeypatch):
    monkeypatch.setattr(children, "Child", StubChild)
    return Pool()


def borrow(pool, **options):
    with pool.child(**options) as child:
        return child


def test_jobs_that_soon_sleep_share_one_child(pool):
    with ThreadPoolExecutor(4) as threads:
        assert len(set(threads.map(borrow, [pool] * 40))) == 1


@pytest.mark.parametrize(("holder", "asker"), [(True, False), (False, True)])
def test_a_session_neither_waits_for_a_child_nor_is_waited_for(pool, monkeypatch, holder, asker):
    monkeypatch.setattr(children, "_PATIENCE", 3_600)

    with pool.child(urgently=holder) as first:
        assert borrow(pool, urgently=asker) is not first


def test_a_child_that_is_held_up_gets_a_helper_which_ends_once_it_is_spare(pool, monkeypatch):
    monkeypatch.setattr(children, "_PATIENCE", 0)
    monkeypatch.setattr(children, "_SPARE_LIFE", -1)
    with pool.child() as first:
        helper = borrow(pool)

    pool.shrink()

    assert (first.alive, helper.alive) == (True, False)
    first.kill()
    assert borrow(pool).alive
