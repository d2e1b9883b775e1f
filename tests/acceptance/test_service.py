"""An API process and workers of their own, on each database, with and without faults."""

import json
import re
import signal
from contextlib import ExitStack, closing
from http.client import HTTPConnection
from itertools import combinations, count
from random import Random

import pytest

from pbpce.store import graphs
from pbpce.store.people.keys import ANYONE
from tests.acceptance.jobs import assert_as_if_undisturbed, event_kinds, small_job
from tests.databases import KINDS, migrated, new_database
from tests.processes import Deployment, has_ended, wait_for

SEEDS = count(1)
on_sqlite = pytest.mark.parametrize("service", ["sqlite"], indirect=True)
on_postgresql = pytest.mark.parametrize("service", ["postgresql"], indirect=True)


class Service(Deployment):
    """Keeps its processes from test to test, since each takes seconds to start."""

    def __init__(self, url, folder):
        super().__init__(url, folder, PBPCE_MAX_ATTEMPTS="2")
        self.api = None
        self._workers = []

    def staff(self, workers):
        """See that the API and just that many workers run."""
        if not (self.api and self.api.alive):
            self.api = self.serve(workers=0)
        self._workers = [worker for worker in self._workers if worker.alive]
        while len(self._workers) > workers:
            self._workers.pop().kill()
        self._workers += self.workers(workers - len(self._workers))

    def holder(self, job_id, *, stages):
        """Wait for that many stages, and return the worker that has the job."""
        worker_id = self.until(job_id, stages=stages)["worker_id"]
        return next(worker for worker in self._workers if worker.id == worker_id)


@pytest.fixture(scope="module")
def services(request, tmp_path_factory):
    with ExitStack() as stack:
        made = {}

        def on(kind):
            if kind not in made:
                url, folder = new_database(kind, request), tmp_path_factory.mktemp(kind)
                made[kind] = stack.enter_context(Service(url, folder))
            return made[kind]

        yield on


@pytest.fixture(params=KINDS)
def service(request, services):
    service = services(request.param)
    service.staff(1)
    return service


@pytest.fixture
def seed():
    return next(SEEDS)


def test_a_job_gives_what_the_library_does_and_logs_its_id(service, seed):
    with service.probes.hold(seed, after=2):
        job_id = service.submit(small_job(seed))
        worker = service.holder(job_id, stages=2)
        midway = service.job(job_id)

    assert midway["status"] == "running"
    assert 0 < midway["progress"] < 1
    assert_as_if_undisturbed(service, job_id, seed)
    assert event_kinds(service, job_id) == ["queued", "started", "transpiled", "succeeded"]
    assert "OPENQASM 3" in service.http.get(f"/v1/jobs/{job_id}/circuit").text
    assert job_id in {json.loads(line).get("job_id") for line in worker.output.splitlines()}


@on_sqlite
@pytest.mark.parametrize(
    ("file", "budget", "most"), [("dolphins.graph", 31, 15), ("jazz.graph", 99, 440)]
)
def test_public_graphs_are_bisected_well_by_default(service, public_data, file, budget, most):
    content = public_data("graphs")[file]["path"].read_bytes()
    graph = service.post("/v1/graphs", params={"filename": file}, content=content)
    job = {"graph_id": graph["id"], "problem": {"budget": budget}, "solver": {"seed": 0}}

    result = service.result(service.submit(job))

    assert len(result["selected"]) == budget
    assert result["cut"] <= most


@on_sqlite
def test_300_nodes_run_on_9_qubits_with_feasible_signs(service, seed):
    random = Random(0)
    edges = [[*pair, random.randint(1, 100)] for pair in combinations(range(300), 2)]
    solver = {"seed": seed, "restarts": 1}

    job_id = service.submit(
        {"graph": {"edges": edges}, "problem": {"budget": 100}, "solver": solver}
    )

    result = service.result(job_id)
    assert (result["qubits"], result["circuit"]["feasible"]) == (9, True)


def test_a_higher_priority_runs_first(service, seed):
    with service.probes.hold(seed, after=1):
        service.until(service.submit(small_job(seed)), stages=1)
        ids = [service.submit(small_job(0) | {"priority": priority}) for priority in (0, -5, 5)]
        assert [service.job(job_id)["queue_position"] for job_id in ids] == [2, 3, 1]

    usual, low, high = (service.until(job_id, status="succeeded") for job_id in ids)

    assert high["started_at"] < usual["started_at"] < low["started_at"]


def test_an_error_fails_the_job_readably_and_it_can_be_resumed(service, seed):
    with service.probes.raising(seed):
        job_id = service.submit(small_job(seed))
        failed = service.until(job_id, status="failed")

    assert failed["error"] == "unexpected ZeroDivisionError: planted by a test"
    service.post(f"/v1/jobs/{job_id}/resume")
    assert_as_if_undisturbed(service, job_id, seed)


@on_sqlite
def test_a_cancel_ends_a_stage_under_way_and_a_resume_goes_on(service, seed):
    with service.probes.hold(seed, after=3):
        job_id = service.submit(small_job(seed))
        service.until(job_id, stages=3)
        service.post(f"/v1/jobs/{job_id}/cancel")
        service.until(job_id, status="cancelled")

    service.post(f"/v1/jobs/{job_id}/resume")

    assert_as_if_undisturbed(service, job_id, seed)


def test_a_cancel_that_races_completion_leaves_a_result_or_a_resumable_job(service, seed):
    stages = service.result(service.submit(small_job(seed)))["stages"]
    service.probes.forget(seed)
    with service.probes.hold(seed, after=stages):
        job_id = service.submit(small_job(seed))
        service.until(job_id, stages=stages)

    reply = service.http.post(f"/v1/jobs/{job_id}/cancel")

    wait_for(lambda: service.job(job_id)["finished_at"], "the job to end")
    if service.job(job_id)["status"] == "cancelled":
        assert reply.is_success
        service.post(f"/v1/jobs/{job_id}/resume")
    assert_as_if_undisturbed(service, job_id, seed)


def test_a_job_that_always_crashes_fails_and_the_rest_go_on(service, seed):
    other_seed = next(SEEDS)
    with service.probes.crashing(seed):
        poison, other = service.submit(small_job(seed)), service.submit(small_job(other_seed))
        failed = service.until(poison, status="failed")

    assert re.match("gave up after 2 crashes.*signal 9", failed["error"])
    assert_as_if_undisturbed(service, other, other_seed)


def test_a_woken_worker_writes_nothing_and_later_takes_a_job_that_is_handed_over(service, seed):
    service.staff(2)
    with service.probes.hold(seed, after=4):
        with service.probes.hold(seed, after=2):
            job_id = service.submit(small_job(seed))
            stalled = service.holder(job_id, stages=2)
            stop_outside_a_transaction(stalled, service.database_url)
        # Its child computes on, so it wakes with stages 3 and 4 in hand.
        wait_for(lambda: "takeover" in event_kinds(service, job_id), "a takeover")
        successor = service.holder(job_id, stages=4)
        before = service.job(job_id), service.job(job_id, "stages")

        stalled.signal(signal.SIGCONT)
        stalled.expect(f"{job_id}.*lost the job")
        assert (service.job(job_id), service.job(job_id, "stages")) == before

        successor.signal(signal.SIGTERM)
        assert successor.wait() == 0
        assert "handover" in event_kinds(service, job_id)
        service.until(job_id, worker_id=stalled.id)

    assert_as_if_undisturbed(service, job_id, seed, uncommitted=["stage 3", "stage 4"])


@on_postgresql
def test_a_killed_worker_takes_its_child_along_and_its_job_is_taken_over(service, seed):
    service.staff(2)
    with service.probes.hold(seed, after=3):
        job_id = service.submit(small_job(seed))
        killed = service.holder(job_id, stages=3)
        children = killed.descendants()
        killed.signal(signal.SIGKILL)
        wait_for(lambda: all(map(has_ended, children)), "the child to end")

    assert_as_if_undisturbed(service, job_id, seed)
    assert "takeover" in event_kinds(service, job_id)
    assert killed.id not in [worker["id"] for worker in service.get("/v1/workers")["items"]]


@on_postgresql
def test_a_job_outlasts_a_restart_of_the_database(service, postgres, seed):
    with service.probes.hold(seed, after=3):
        job_id = service.submit(small_job(seed))
        worker = service.holder(job_id, stages=3)
        postgres.stop()
    try:
        worker.expect(f"{job_id}.*trying again")
        assert service.http.get("/readyz").status_code == 503
    finally:
        postgres.start()

    assert_as_if_undisturbed(service, job_id, seed)


def test_requests_cut_off_by_the_apis_death_make_one_job_each_when_repeated(service):
    graph_id = service.post("/v1/graphs?filename=path.txt", content="a b\nb c\n")["id"]
    jobs = {
        name: {"name": name, "graph_id": graph_id, "problem": {"budget": 1}}
        for name in ("committed", "in-flight")
    }

    with post_without_reading(service, jobs["committed"]), migrated(service.database_url) as db:
        wait_for(lambda: service.get("/v1/jobs", name="committed")["items"], "the first job")
        with db.write() as connection:
            graphs.find(connection, ANYONE, graph_id, lock=True)  # holds the second one up
            with post_without_reading(service, jobs["in-flight"]):
                service.get("/healthz")
                service.api.kill()
    service.staff(1)

    for name, job in jobs.items():
        job_id = service.submit(job, headers={"Idempotency-Key": name})
        assert [each["id"] for each in service.get("/v1/jobs", name=name)["items"]] == [job_id]
        assert service.result(job_id)["cut"] == 1


def stop_outside_a_transaction(worker, url):
    """SIGSTOP a worker. Inside a transaction it would block a SQLite file until it woke."""
    with migrated(url) as db, db.write():
        worker.signal(signal.SIGSTOP)


def post_without_reading(service, job):
    url = service.http.base_url
    connection = HTTPConnection(url.host, url.port)
    headers = {"Content-Type": "application/json", "Idempotency-Key": job["name"]}
    connection.request("POST", "/v1/jobs", json.dumps(job), headers)
    return closing(connection)
