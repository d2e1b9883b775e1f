import os
import time
from functools import partial

import pytest

from pbpce.library.spreading import spread


def spread_with_a_helper(folder, *, dying):
    """Which process did each task. This one lingers until a helper has taken one."""

    def work(home, task):
        if os.getpid() != home:
            (folder / "taken").touch()
            if dying:
                os._exit(1)
        for _ in range(6_000):
            if (folder / "taken").exists():
                break
            time.sleep(0.01)
        return os.getpid()

    done = {}
    spread(partial(work, os.getpid()), range(4), done.__setitem__, processes=2)
    return done


@pytest.mark.parametrize(("dying", "processes"), [(False, 2), (True, 1)])
def test_every_task_is_done_even_if_its_helper_dies(tmp_path, dying, processes):
    done = spread_with_a_helper(tmp_path, dying=dying)
    assert sorted(done) == [0, 1, 2, 3]
    assert len(set(done.values())) == processes
