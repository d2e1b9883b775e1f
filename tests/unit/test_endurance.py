"""Processes go on where their surroundings fail them."""

import errno
import threading
from types import SimpleNamespace

from numba.core import caching

from pbpce.cli import supervisor
from pbpce.numerics.compiled import compiled
from pbpce.operations.routine import Routine
from pbpce.worker import link


def test_no_exception_ends_the_keeper(monkeypatch):
    server, faults = SimpleNamespace(should_exit=False), [MemoryError(), OSError(errno.EMFILE, "")]

    def employ(*_):
        server.should_exit = len(faults) == 1
        raise faults.pop()

    monkeypatch.setattr(supervisor, "_employ", employ)
    monkeypatch.setattr(supervisor, "_RESTART_PAUSE", 0)
    keeper = threading.Thread(target=supervisor._keep, args=(None, server))
    keeper.start()
    keeper.join()

    assert not faults


def test_no_exception_ends_a_routine():
    rounds = []

    def fail():
        rounds.append(len(rounds))
        if len(rounds) == 3:
            routine.stop()
        raise KeyError

    routine = Routine("a test", fail, 0)
    routine.run()

    assert rounds == [0, 1, 2]


def test_a_confirmation_that_comes_late_is_asked_for_again(monkeypatch):
    """By then the job may be another worker's, who would submit the same."""
    sent, clock = [], iter([0, 60, 60, 60.1])
    monkeypatch.setattr(link, "time", SimpleNamespace(time=lambda: next(clock)))
    work = SimpleNamespace(job_id="j", journal={}, in_study=False, paid=True)

    link.LinkedJournal(SimpleNamespace(ask=sent.append), work).remember("tag", {"sends": 1})

    assert [message.key for message in sent] == ["tag", "tag"]


def test_with_no_writable_cache_folder_kernels_compile_and_say_so(monkeypatch, caplog):
    def refuse(_):
        raise PermissionError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)

    @compiled
    def double(number):
        return 2 * number

    assert double(21) == 42
    assert "NUMBA_CACHE_DIR" in caplog.text
