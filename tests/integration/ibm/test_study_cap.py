import networkx as nx
import pytest

from pbpce import sweep
from pbpce.library.sweeping import Sweep

GRAPH = nx.path_graph(4)
JOB = {"budget": 2, "backend": "ibm:standin", "restarts": 1}
SEEDS = {"seed": [1, 2, 3]}


def test_a_study_keeps_to_its_cap_and_pays_nothing_twice_once_that_is_raised(ibm, tmp_path):
    def run(cap):
        return sweep(GRAPH, SEEDS, max_qpu_seconds=cap, checkpoint=tmp_path, mode="job", **JOB)

    short = run(5)
    assert (short.rows[0].status, short.rows[-1].status) == ("succeeded", "failed")
    assert short.qpu_seconds == pytest.approx(ibm.cloud.bill)
    assert ibm.cloud.bill <= 5

    whole = run(60)
    assert whole.status == "succeeded"
    assert sum(row.qpu_seconds for row in whole.rows) == pytest.approx(ibm.cloud.bill)
    assert whole.cost == pytest.approx(ibm.cloud.bill * 96 / 60)


def test_a_studys_jobs_wait_side_by_side_in_one_batch(ibm):
    ibm.cloud.hold_after, ibm.cloud.jobs_a_minute, queued = 0, 100, []

    def on_wait(waits):
        if len(waits) == 3:
            queued.append(len(ibm.cloud.queued))
            ibm.cloud.release()

    study = Sweep.of(GRAPH, SEEDS, **JOB).run(1, None, on_wait)

    assert (study.status, queued[0]) == ("succeeded", 3)
    assert [session.mode for session in ibm.cloud.sessions.values()] == ["batch"]
    assert not ibm.cloud.open_sessions
    assert len(ibm.cloud.runs) == sum(result.usage.estimator_jobs for result in study.results)
    assert study.qpu_seconds == pytest.approx(ibm.cloud.bill)


@pytest.mark.parametrize("resumable", [False, True])
def test_an_interrupted_study_cancels_what_waits_unless_it_can_resume(ibm, tmp_path, resumable):
    ibm.cloud.hold_after = 0
    study = {"vary": {"seed": [1, 2]}, "checkpoint": tmp_path if resumable else None, **JOB}

    def interrupt(waits):
        if len(waits) == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Sweep.of(GRAPH, **study).run(1, None, interrupt)

    assert (len(ibm.cloud.queued), len(ibm.cloud.open_sessions)) == (
        (2, 1) if resumable else (0, 0)
    )
    if resumable:
        ibm.cloud.release()
        results = sweep(GRAPH, **study).results
        assert len(ibm.cloud.jobs) == sum(result.usage.estimator_jobs for result in results)
