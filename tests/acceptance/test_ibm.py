"""Jobs for ``ibm:`` through the real service, IBM's real client, and the stand-in."""

import signal
from itertools import count, islice

import networkx as nx
import pytest

from tests.acceptance.jobs import small_job
from tests.processes import Deployment, wait_for
from tests.receivers import Receiver
from tests.standin import StandIn
from tests.standin.cloud import Cloud
from tests.standin.devices import heron
from tests.standin.routes import API_KEY, INSTANCE

SUBMIT = "POST /api/v1/jobs"
SEEDS = count(1)
BEST_CUT = 1
TWO_TRIANGLES = [[0, 1], [1, 2], [0, 2], [3, 4], [4, 5], [3, 5], [2, 3]]
BY_ESTIMATOR = {"training": "estimator", "optimizer": "spsa", "max_iterations": 2, "max_stages": 1}


def job_body(solver, **backend):
    return {
        "graph": {"edges": TWO_TRIANGLES},
        "problem": {"budget": 3},
        "solver": {"layers": 1, **solver},
        "backend": {"name": "ibm:standin", "shots": 1024, "mode": "session", **backend},
    }


class Service(Deployment):
    """An API, and one worker that is replaced only when a test has ended it."""

    def __init__(self, folder, ibm, receiver):
        super().__init__(f"sqlite:///{folder / 'pbpce.sqlite'}", folder, **receiver.environment)
        self.folder, self.ibm, self.receiver, self.worker = folder, ibm, receiver, None

    def staff(self):
        if not (self.worker and self.worker.alive):
            (self.worker,) = self.workers(**self.ibm.environment)

    def send(self, solver=(), **backend):
        self.seed = next(SEEDS)
        return self.submit(job_body({"seed": self.seed, **dict(solver)}, **backend))

    def send_and_hold(self, *, after, mode="session"):
        """Send a job of several measurements a stage, until one waits in IBM's queue."""
        self.ibm.cloud.hold_after = after
        job_id = self.send(BY_ESTIMATOR, mode=mode)
        wait_for(lambda: f"job-{after}" in self.ibm.cloud.jobs, "a job in IBM's queue")
        return job_id

    def until_it_waits(self, job_id, reason):
        def waiting():
            job = self.job(job_id)
            return reason in (job["waiting_reason"] or "") and job

        return wait_for(waiting, f"job {job_id} to say {reason!r}")

    def events(self, job_id):
        return "\n".join(event["message"] for event in self.job(job_id, "events"))

    def paid_once(self, job_id):
        """The result, checked against all that IBM ran and charged."""
        result, cloud = self.result(job_id), self.ibm.cloud
        assert (result["cut"], result["feasible"]) == (BEST_CUT, True)
        assert result["usage"]["estimator_jobs"] == len(cloud.runs)
        assert result["usage"]["qpu_seconds"] == pytest.approx(cloud.bill)
        assert self.probes.trace(self.seed).count("transpiled") == 1
        return result


@pytest.fixture(scope="module")
def deployment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ibm")
    with StandIn() as ibm, Receiver() as receiver, Service(folder, ibm, receiver) as service:
        service.serve(workers=0)
        yield service


@pytest.fixture
def service(deployment):
    """Every test starts with a new account, and must leave nothing open in it."""
    deployment.ibm.cloud, deployment.ibm.faults = Cloud(), []
    deployment.staff()
    yield deployment
    assert not deployment.ibm.cloud.open_sessions
    assert not deployment.ibm.cloud.queued


@pytest.fixture
def ibm(service):
    return service.ibm


@pytest.mark.parametrize(
    "solver", [{}, {"training": "estimator", "max_stages": 2}], ids=["assisted", "estimator"]
)
def test_a_job_finishes_in_one_session_with_one_transpilation(service, ibm, solver):
    job_id = service.send(solver)

    result = service.paid_once(job_id)

    assert result["transpiled"]["backend"] == "ibm:ibm_standin"
    assert [session.mode for session in ibm.cloud.sessions.values()] == ["dedicated"]
    stages = service.job(job_id, "stages")
    recorded = [job for stage in stages for job in stage["provider_jobs"]]
    assert recorded == list(ibm.cloud.jobs)[: len(recorded)]
    assert all(stage["provider_sessions"] == ["session-0"] for stage in stages)
    assert all(stage["usage"]["qpu_seconds"] > 0 for stage in stages)


def test_a_502_a_dropped_reply_and_a_429_cost_nothing(service, ibm):
    ibm.fail(SUBMIT, 502, stored=True)
    ibm.fail(SUBMIT, stored=True, after=1)
    ibm.fail(SUBMIT, 429, after=2, times=2)

    service.paid_once(service.send(BY_ESTIMATOR))

    assert all(fault.after < 0 for fault in ibm.faults)
    assert len(ibm.cloud.jobs) == len(ibm.cloud.runs)


def test_a_session_that_expires_midway_is_renewed(service, ibm):
    ibm.cloud.longest_session = 5
    job_id = service.send(BY_ESTIMATOR)

    service.paid_once(job_id)

    assert len(ibm.cloud.sessions) > 1
    assert "IBM ended session session-0" in service.events(job_id)


def test_a_plan_without_sessions_runs_a_batch_and_says_so(service, ibm):
    ibm.cloud.modes = ("batch",)
    job_id = service.send()

    service.paid_once(job_id)

    assert "no session mode; using batch mode" in service.events(job_id)


def test_a_failed_provider_job_fails_clearly_and_can_be_resumed(service, ibm):
    ibm.cloud.failures[1] = (f"Internal fault for {API_KEY} on {INSTANCE}.", 3211)
    job_id = service.send(BY_ESTIMATOR)

    assert "job-1 failed: Internal fault" in service.until(job_id, status="failed")["error"]
    assert not ibm.cloud.open_sessions

    service.post(f"/v1/jobs/{job_id}/resume")
    service.paid_once(job_id)
    written = b"".join(path.read_bytes() for path in service.folder.iterdir() if path.is_file())
    assert b"Internal fault" in written
    assert API_KEY.encode() not in written
    assert INSTANCE.encode() not in written


@pytest.mark.parametrize(("mode", "asleep"), [("session", False), ("batch", True)])
def test_a_job_in_ibms_queue_says_so_holds_up_no_other_and_can_be_cancelled(
    service, ibm, mode, asleep
):
    job_id = service.send_and_hold(after=0, mode=mode)
    job = service.until_it_waits(job_id, "in the queue of ibm:ibm_standin (job job-0)")
    assert (job["status"], job["worker_id"] is None) == ("running", asleep)
    assert job["started_at"] < job["waiting_since"]
    assert service.result(service.submit(small_job(seed=0)))["feasible"]

    service.post(f"/v1/jobs/{job_id}/cancel")

    service.until(job_id, status="cancelled")
    assert [job.status for job in ibm.cloud.jobs.values()] == ["Cancelled"]


def test_a_pause_and_a_cut_budget_each_stop_the_next_submission_and_lose_nothing(service, ibm):
    job_id = service.send_and_hold(after=1, mode="batch")
    service.post("/v1/hardware/pause")
    ibm.cloud.release()
    service.until_it_waits(job_id, "paused all paid work")

    service.http.put("/v1/budgets/lab", json={"dollars": 0.01}).raise_for_status()
    service.post("/v1/hardware/resume")

    assert "the budget 'lab'" in service.until(job_id, status="failed")["error"]
    assert (len(ibm.cloud.jobs), ibm.cloud.open_sessions) == (2, [])
    service.http.delete("/v1/budgets/lab").raise_for_status()
    service.post(f"/v1/jobs/{job_id}/resume")
    service.paid_once(job_id)


def test_a_study_waits_in_one_batch_and_survives_a_restart_of_every_process(service, ibm):
    cloud, receiver = ibm.cloud, service.receiver
    cloud.hold_after = 0
    study = {"vary": {"seed": list(islice(SEEDS, 3))}, "project": "restarted"}
    study |= {"job": job_body({}, mode="batch"), "webhook": receiver.url}
    service.post("/v1/studies", json=study)
    wait_for(lambda: len(cloud.queued) == 3, "every job to wait")

    service.kill()
    cloud.release()
    service.serve(workers=0)
    service.staff()

    def told():
        return {each["data"]["id"]: each for each in receiver.webhooks()}.values()

    wait_for(lambda: len(told()) == 4, "a webhook for each job, and for the study")
    assert {each["type"] for each in told()} == {"job.succeeded", "study.succeeded"}
    jobs = [each["data"] for each in told() if each["type"] == "job.succeeded"]
    results = [service.job(job["id"], "result") for job in jobs]
    assert sum(result["usage"]["estimator_jobs"] for result in results) == len(cloud.jobs)
    assert [session.mode for session in cloud.sessions.values()] == ["batch"]
    usage = {each["project"]: each for each in service.get("/v1/usage", by="project")["items"]}
    assert usage["restarted"]["cost"] == pytest.approx(1.6 * cloud.bill)


def test_at_the_cap_the_job_ends_with_its_best_answer(service, ibm):
    solver = BY_ESTIMATOR | {"max_iterations": 1, "max_stages": 20}

    result = service.paid_once(service.send(solver, mode="batch", max_qpu_seconds=20))

    assert result["stop_reason"] == "qpu_cap"
    assert 0 < ibm.cloud.bill <= 20


def test_150_nodes_train_on_the_estimator_and_outlive_two_kills(service, ibm):
    """One kill comes as IBM takes a job, and one as a paid job's results are on their way."""
    graph, cloud = nx.gnp_random_graph(150, 0.06, seed=1), ibm.cloud
    cloud.devices = heron()
    for request, after in (SUBMIT, 3), ("GET .*/results", 5):
        ibm.fail(request, stored=True, after=after, meanwhile=lambda: service.worker.kill())
    job_id = service.submit(
        {
            "graph": {"nodes": list(graph), "edges": list(graph.edges)},
            "problem": {"budget": 50},
            "solver": {"seed": 150, "training": "estimator"},
            "backend": {"name": "ibm:heron", "mode": "batch"},
        }
    )
    for _ in range(2):
        wait_for(lambda: not service.worker.alive, "the worker's death")
        assert service.job(job_id)["stages"] > 0
        service.staff()

    result = service.result(job_id)

    assert result["circuit"]["feasible"]
    assert result["circuit"]["cut"] < 1.15 * result["reference"]["annealing_cut"]
    assert len(result["transpiled"]["chains"]) > 10
    assert service.probes.trace(150).count("transpiled") == 1
    assert result["usage"]["estimator_jobs"] == len(cloud.runs) == len(cloud.jobs)
    assert result["usage"]["qpu_seconds"] == pytest.approx(cloud.bill)
    assert result["stop_reason"] != "qpu_cap"
    assert "Found IBM's job job-3 by its tag" in service.events(job_id)
    assert service.events(job_id).count("Submitted IBM's job job-5") == 1
    # The dying child may also ask again, before it notices that its worker has gone.
    assert ibm.requests.count("GET /api/v1/jobs/job-5/results") >= 2


def test_a_stopping_worker_closes_the_session_and_leaves_ibms_job_to_the_next(service, ibm):
    job_id = service.send_and_hold(after=1)

    service.worker.signal(signal.SIGTERM)

    assert service.worker.wait() == 0
    assert (len(ibm.cloud.queued), ibm.cloud.open_sessions) == (1, [])
    ibm.cloud.release()
    service.staff()
    service.paid_once(job_id)
    assert len(ibm.cloud.jobs) == len(ibm.cloud.runs)


def test_a_cancel_after_the_workers_death_still_reaches_ibm(service, ibm):
    job_id = service.send_and_hold(after=0)
    service.worker.kill()

    service.post(f"/v1/jobs/{job_id}/cancel")
    service.staff()

    service.until(job_id, status="cancelled")
    assert [job.status for job in ibm.cloud.jobs.values()] == ["Cancelled"]
