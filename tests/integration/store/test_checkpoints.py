import tracemalloc
from dataclasses import replace

import pytest

from pbpce.result import Stage
from pbpce.store import tables
from pbpce.store.jobs import queries
from pbpce.store.people.keys import ANYONE
from pbpce.store.queue.work import Checkpoint
from tests.integration.store.samples import checkpoint, claim, submit

LONG = Stage.model_validate_json(checkpoint(1).state).model_copy(
    update={"theta": [1 / number for number in range(1, 50_000)], "provider_jobs": ['α"theta":[']}
)


@pytest.mark.parametrize("as_released", [False, True])
def test_theta_comes_back_whole_and_is_left_in_the_database_unless_wanted(db, as_released):
    job, stored = submit(db), Checkpoint.of(LONG, 1, 0.1)
    lease = claim(db, job)
    lease.commit([stored])
    if as_released:
        with db.write() as connection:
            connection.execute(tables.stages.update().values(state=stored.state, theta=None))
    queries.stages(db, ANYONE, job.id, theta=False)  # compiles the query

    tracemalloc.start()
    (bare,) = queries.stages(db, ANYONE, job.id, theta=False).items
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()

    assert peak < len(stored.state) / 5
    assert bare.model_dump() == LONG.model_dump() | {"theta": [], "position": 1}
    assert queries.stages(db, ANYONE, job.id).items[0].theta == LONG.theta
    assert lease.load().states == [stored.state]


def test_proposed_angles_lie_apart_too(db):
    plain = checkpoint(1)
    state = plain.state.removesuffix("}") + ',"screening":[{"theta":[]}],"proposal":[0.125,7.0]}'
    lease = claim(db, submit(db))

    lease.commit([replace(plain, state=state)])

    assert lease.load().states == [state]
    with db.read() as connection:
        assert "0.125" not in connection.execute(tables.stages.select()).one().state
