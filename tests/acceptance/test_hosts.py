"""Workers on hosts of their own, whose links to PostgreSQL are cut and healed."""

import os
import socket
from contextlib import ExitStack, contextmanager
from datetime import datetime
from pathlib import Path

import psycopg
import pytest

from tests.acceptance.jobs import assert_as_if_undisturbed, event_kinds, small_job
from tests.databases import running_postgres
from tests.hosts import HUB, hosts
from tests.processes import Deployment, wait_for
from tests.standin import StandIn

TIMEOUT = 4
HARDWARE_JOB = {
    "graph": {"edges": [[0, 1], [1, 2], [0, 2], [3, 4], [4, 5], [3, 5], [2, 3]]},
    "problem": {"budget": 3},
    "solver": {"seed": 0, "layers": 1, "training": "estimator", "optimizer": "spsa"}
    | {"max_iterations": 2, "max_stages": 1},
    "backend": {"name": "ibm:standin", "shots": 1024},
}


class Cluster(Deployment):
    """The API, PostgreSQL and IBM's stand-in are on the hub, and a worker is on each host."""

    def __init__(self, postgres, ibm, folder):
        timeouts = {"PBPCE_WORKER_TIMEOUT": str(TIMEOUT), "PBPCE_DATABASE_TIMEOUT": "3"}
        super().__init__(postgres.new_database(), folder, **timeouts)
        self.postgres, self.ibm, self.staff = postgres, ibm, {}

    def hire(self, hosts):
        url = self.database_url.replace("127.0.0.1", HUB)
        variables = self.ibm.environment | {"PBPCE_DATABASE_URL": url, "TEST_HUB": HUB}
        started = {host: self.start("worker", on=host, **variables) for host in hosts}
        for host, worker in started.items():
            self.staff[worker.expect(r"worker (\w+) is ready")[1]] = host, worker

    def ask(self, query, *values):
        with psycopg.connect(self.database_url) as connection:
            return [row[0] for row in connection.execute(query, values)]

    @contextmanager
    def cutting_off_its_worker(self, job_id):
        """The job must be taken over in time. Once the link is back, its worker must rejoin."""
        worker_id = self.job(job_id)["worker_id"]
        host, worker = self.staff[worker_id]
        with host.cut_off(self.postgres.port):
            (cut_at,) = self.ask("SELECT now()")
            yield
        (takeover,) = (each for each in self.job(job_id, "events") if each["kind"] == "takeover")
        assert (
            datetime.fromisoformat(takeover["created_at"]) - cut_at
        ).total_seconds() < 2 * TIMEOUT
        worker.expect(f"{job_id}.*lost the job")
        self.until_all_have_beaten()

    def until_all_have_beaten(self):
        (now,) = self.ask("SELECT date_part('epoch', now())")
        heard = "SELECT id FROM workers WHERE seen_at > %s"
        wait_for(lambda: len(self.ask(heard, now)) == len(self.staff), "heartbeats", pause=0.2)


@pytest.fixture(scope="module")
def cluster(postgres_installed, tmp_path_factory):
    with (
        pytest.MonkeyPatch.context() as patch,
        hosts(2) as two,
        running_postgres(also_on=HUB) as postgres,
    ):
        patch.setattr(socket, "getfqdn", str)  # or the stand-in would ask a name server
        with (
            StandIn(HUB) as ibm,
            Cluster(postgres, ibm, tmp_path_factory.mktemp("hosts")) as cluster,
        ):
            cluster.serve(workers=0)
            cluster.hire(two)
            yield cluster


def test_a_worker_cut_off_inside_a_commit_loses_its_job_and_holds_up_no_other(cluster):
    blocked = "SELECT pid FROM pg_stat_activity WHERE wait_event_type = 'Lock'"
    with psycopg.connect(cluster.database_url) as gate, cluster.probes.hold(1, after=3):
        with cluster.probes.hold(1, after=2):
            job_id = cluster.submit(small_job(1))
            cluster.until(job_id, stages=2)
            gate.execute("LOCK TABLE stages IN SHARE MODE")
        wait_for(lambda: cluster.ask(blocked), "the commit of stage 3 to begin", pause=0.1)

        with cluster.cutting_off_its_worker(job_id):
            gate.rollback()  # the insert goes through, and its transaction keeps the job's row
            assert cluster.ask("SELECT name FROM counters FOR UPDATE NOWAIT")
            assert_as_if_undisturbed(cluster, cluster.submit(small_job(2)), 2)
            cluster.until(job_id, stages=3)

    assert_as_if_undisturbed(cluster, job_id, 1, uncommitted=["stage 3"])


def test_a_worker_that_is_cut_off_but_reaches_ibm_submits_nothing_twice(cluster):
    cloud = cluster.ibm.cloud
    cloud.hold_after = 1
    job_id = cluster.submit(HARDWARE_JOB)
    wait_for(lambda: "job-1" in cloud.jobs, "a job in IBM's queue")

    with cluster.cutting_off_its_worker(job_id):
        wait_for(lambda: event_kinds(cluster, job_id).count("started") == 2, "a takeover")
        cloud.release()  # both workers now see IBM's job end, and would send the next
        result = cluster.result(job_id)

    assert len(cloud.jobs) == len(cloud.runs) == result["usage"]["estimator_jobs"] > 2
    assert result["usage"]["qpu_seconds"] == pytest.approx(cloud.bill)
    assert not cloud.open_sessions


def test_workers_whose_connections_go_silent_make_new_ones(cluster):
    ports = "SELECT client_port FROM pg_stat_activity WHERE host(client_addr) = %s"
    with ExitStack() as silence:
        for host, _ in cluster.staff.values():
            theirs = cluster.ask(ports, host.address)
            silence.enter_context(host.cut_off(cluster.postgres.port, local_ports=theirs))

        assert_as_if_undisturbed(cluster, cluster.submit(small_job(3)), 3)
        cluster.until_all_have_beaten()


def test_the_hosts_leave_the_machines_own_network_alone(cluster):
    def links_seen_by(process):
        lines = Path(f"/proc/{process}/net/dev").read_text().splitlines()
        return {line.partition(":")[0].strip() for line in lines}

    ours = {host.name for host, _ in cluster.staff.values()}

    assert ours <= links_seen_by("thread-self")
    assert not ours & links_seen_by(os.getppid())
