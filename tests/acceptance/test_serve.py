"""``pbpce serve`` as a whole: killed, restarted, looking after its worker, and stopped."""

import os
import resource
import signal
import socket
from contextlib import ExitStack

import pytest

from pbpce.store.jobs import queries
from pbpce.store.people.keys import ANYONE
from pbpce.store.queue import workers
from tests.acceptance.jobs import assert_as_if_undisturbed, small_job
from tests.databases import migrated, new_database
from tests.processes import Deployment, has_ended, wait_for


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
def test_the_whole_service_is_killed_restarted_and_stopped(kind, request, tmp_path):
    """One story, since each start takes seconds."""
    with Deployment(new_database(kind, request), tmp_path) as service:
        serve = a_job_finishes_bit_for_bit_after_sigkill(service, service.serve(), seed=1)
        if kind == "sqlite":  # where a stalled worker can block every other
            a_stalled_worker_is_killed_and_replaced(service, serve, seed=2)
            stopping_leaves_a_running_job_queued(service, serve, press_ctrl_c, seed=3)
        else:
            postgres = request.getfixturevalue("postgres")
            a_worker_is_replaced_in_a_crowded_failover(service, serve, postgres, seed=2)
            stopping_leaves_a_running_job_queued(service, serve, terminate, seed=3)


def a_job_finishes_bit_for_bit_after_sigkill(service, serve, seed):
    with service.probes.hold(seed, after=3):
        job_id = service.submit(small_job(seed))
        service.until(job_id, stages=3)
        committed = service.job(job_id, "stages")
        serve.kill()

    restarted = service.serve()

    assert_as_if_undisturbed(service, job_id, seed)
    assert service.job(job_id, "stages")[:3] == committed
    return restarted


def a_stalled_worker_is_killed_and_replaced(service, serve, seed):
    with service.probes.hold(seed, after=2):
        job_id = service.submit(small_job(seed))
        service.until(job_id, stages=2)
        stalled = serve.descendants()
        (worker,) = service.get("/v1/workers")["items"]

        os.kill(worker["pid"], signal.SIGSTOP)

        wait_for(lambda: all(map(has_ended, stalled)), "the worker and its child to end")
    assert_as_if_undisturbed(service, job_id, seed)


def a_worker_is_replaced_in_a_crowded_failover(service, serve, postgres, seed):
    """The keeper cannot write that its worker is gone, and its descriptors are over 1,024."""
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    url = service.http.base_url
    with ExitStack() as crowd, service.probes.hold(seed, after=2):
        for _ in range(1_100):
            crowd.enter_context(socket.create_connection((url.host, url.port)))
        job_id = service.submit(small_job(seed))
        service.until(job_id, stages=2)
        (worker,) = service.get("/v1/workers")["items"]

        with postgres.read_only():
            os.kill(worker["pid"], signal.SIGKILL)
            serve.expect(rf"(?s){worker['id']} ended.*is warming up")
            assert service.http.post("/v1/jobs", json=small_job(seed)).status_code == 503
            assert service.http.get("/readyz").status_code == 503
            assert service.job(job_id)["stages"] == 2

    assert_as_if_undisturbed(service, job_id, seed)
    assert service.http.get("/readyz").status_code == 200


def stopping_leaves_a_running_job_queued(service, serve, stop, seed):
    with service.probes.hold(seed, after=2):
        job_id = service.submit(small_job(seed))
        service.until(job_id, stages=2)
        family = serve.descendants()

        stop(serve)

        assert serve.wait() == 0
        wait_for(lambda: all(map(has_ended, family)), "every process to end")
    assert "Traceback" not in serve.output
    with migrated(service.database_url) as db:
        job = queries.job(db, ANYONE, job_id)
        assert (job.status, job.stages, workers.live(db).items) == ("queued", 2, [])


def press_ctrl_c(serve):
    serve.signal_group(signal.SIGINT)


def terminate(serve):
    serve.signal(signal.SIGTERM)
