import json

import networkx as nx
import numpy as np
import pytest
from starlette.responses import Response

from pbpce import read_program
from pbpce.client import Client, JobFailedError, ServiceError, WaitTimeoutError
from pbpce.errors import InvalidInputError, JobCancelledError
from pbpce.jobs import JobPage
from pbpce.result import Result
from pbpce.service.app import create_app
from pbpce.store.people import keys
from pbpce.wire import transport
from pbpce.wire.replies import read_reply
from tests.databases import free_port, new_database
from tests.integration.service.harness import CSV, EDGES, RESULT, checkpoint, listening, serving
from tests.unit.programs.samples import INLINE


class Gateway:
    """Passes requests on to the service, and answers the next few with ``faults`` all the same."""

    def __init__(self, app):
        self.app = app
        self.faults = []

    async def __call__(self, scope, receive, send):
        if scope["type"] != "http" or not self.faults:
            return await self.app(scope, receive, send)
        fault = self.faults.pop(0)

        async def lose(_):
            pass

        await self.app(scope, receive, lose)
        if fault == "dropped":
            await send({"type": "http.response.start", "status": 200})
            raise ConnectionError("the reply breaks off")
        return await Response("", fault, {"Retry-After": "7"} if fault == 429 else {})(
            scope, receive, send
        )


@pytest.fixture(scope="module")
def service(request):
    with serving(new_database("sqlite", request)) as running:
        yield running


@pytest.fixture(scope="module")
def gateway(service):
    gateway = Gateway(create_app(service.db.settings))
    with listening(gateway) as gateway.url:
        yield gateway


@pytest.fixture(scope="module")
def client(gateway):
    with Client(gateway.url, retries=3) as connected:
        yield connected


@pytest.fixture
def pauses(monkeypatch):
    """The pauses between tries, which are noted and skipped."""
    noted = []
    monkeypatch.setattr(transport, "sleep", noted.append)
    return noted


def test_a_networkx_graph_is_submitted_with_its_labels_weights_and_attributes(client, service):
    graph = nx.Graph([(7, "7", {"load": 2.5}), ("7", "c", {"load": 1})])
    graph.add_node("alone")
    nx.set_node_attributes(graph, 2, "size")
    job = client.submit(graph, (2, 4), weight="load", costs="size", seed=3, name="mine")
    drawing = service.http.get(f"/v1/graphs/{job.graph_id}/drawing").json()
    assert (job.name, job.spec.solver.seed, job.spec.problem.budget) == ("mine", 3, (2, 4))
    assert drawing["labels"] == [7, "7", "c", "alone"]
    assert client.graph(job.graph_id).total_weight == 3.5


def test_a_file_is_uploaded_estimated_and_submitted(client, tmp_path):
    path = tmp_path / "räcks & co.csv"
    path.write_bytes(CSV)
    graph = client.upload(path)
    assert (graph.filename, graph.nodes) == (path.name, 4)
    assert client.estimate(graph, 2, backend="fake:fez").shots > 0
    assert client.submit(graph, 2).graph_id == graph.id
    assert len({client.submit(path, 2, idempotency_key="file").id for _ in range(2)}) == 1


def test_refusals_are_the_errors_of_a_local_call(client, tmp_path):
    with pytest.raises(InvalidInputError, match="from 1 to 3") as budget:
        client.submit(EDGES, 9)
    (tmp_path / "g.csv").write_bytes(CSV + b"d,e,nan\n")
    with pytest.raises(InvalidInputError) as file:
        client.upload(tmp_path / "g.csv")
    with pytest.raises(InvalidInputError, match="did you mean 'seed'"):
        client.submit(EDGES, 2, sed=1)
    assert budget.value.field == "problem.budget"
    assert (file.value.line, str(file.value).count("line 5")) == (5, 1)


def test_following_gives_each_stage_once_as_it_lands(client, service):
    job = client.submit(EDGES, 2)
    lease = service.start(job.id, stages=1)
    positions = []
    for stage in client.follow(job):
        positions.append(stage.position)
        if stage.position == 1:
            lease.commit([checkpoint(2), checkpoint(3)])
            lease.succeed(RESULT)
    assert positions == [1, 2, 3]


def test_waiting_reports_progress_and_gives_the_result(client, service):
    job = client.submit(EDGES, 2)
    seen = []

    def on_progress(now):
        seen.append(now.status)
        if now.status == "queued":
            service.start(job.id, stages=1).succeed(RESULT)

    assert client.wait(job, on_progress=on_progress) == RESULT
    assert seen == ["queued", "succeeded"]
    assert client.partition(job, "metis") == b"1\n1\n0\n0\n"
    assert client.circuit(job).startswith(b"OPENQASM 3")
    assert client.events(job)[-1].kind == "succeeded"


def test_waiting_raises_for_a_job_that_gives_no_result(client, service):
    job = client.submit(EDGES, 2)
    with pytest.raises(WaitTimeoutError, match="still queued"):
        client.wait(job, timeout=0)
    service.start(job.id).fail("the device is retired")
    with pytest.raises(JobFailedError, match="the device is retired"):
        client.wait(job)
    client.cancel(client.resume(job))
    with pytest.raises(JobCancelledError):
        client.wait(job)


def test_jobs_are_listed_across_pages(client, service):
    made = [service.submit(name="many") for _ in range(51)]
    assert [job.id for job in client.jobs(name="many", status="queued")] == made[::-1]


def test_lost_replies_make_no_second_job_and_no_false_refusal(client, gateway, pauses):
    gateway.faults += [502, "dropped", 429]
    job = client.submit(EDGES, 2, name="retried")
    assert [each.id for each in client.jobs(name="retried")] == [job.id]
    assert pauses[2] == 7
    client.cancel(job)
    gateway.faults += ["dropped"]
    assert client.resume(job).status == "queued"
    with pytest.raises(ServiceError, match="only a failed or cancelled job"):
        client.resume(job)
    client.cancel(job)
    gateway.faults += [504]
    client.delete(job)
    assert list(client.jobs(name="retried")) == []


def test_retries_run_out(client, gateway, pauses):
    gateway.faults += [503] * 4
    with pytest.raises(ServiceError, match="503") as failure:
        client.job("any")
    assert (failure.value.status, len(pauses)) == (503, 3)


def test_a_service_that_is_not_there_is_given_up_on_soon(pauses):
    with pytest.raises(ServiceError, match="pbpce serve") as failure:
        Client(f"http://me:secret@127.0.0.1:{free_port()}").job("any")
    assert len(pauses) == 3
    assert "secret" not in str(failure.value)


def test_the_url_and_the_key_come_from_the_environment(request, monkeypatch):
    with serving(new_database("sqlite", request)) as service:
        monkeypatch.setenv("PBPCE_URL", service.url)
        monkeypatch.setenv("PBPCE_API_KEY", keys.create(service.db, "me") + "\n")
        assert Client().submit(EDGES, 2).status == "queued"
        with pytest.raises(ServiceError) as failure:
            Client(api_key="wrong").job("any")
    assert failure.value.status == 401


def test_a_result_is_plotted_even_after_its_client_has_closed(service):
    with Client(service.url) as client:
        result = client.result(service.finished())
    panels = {axes.get_label(): axes for axes in result.plot().axes}
    assert [label.get_text() for label in panels["partition"].texts] == ["a", "b", "c", "d"]
    assert list(panels["alpha"].lines[-1].get_ydata()) == [1, 2, 3]


def test_a_program_is_told_from_a_graph_as_an_object_and_as_a_file(client, service, tmp_path):
    (path := tmp_path / "model").write_text(json.dumps(INLINE))
    stored, job = client.upload(path, sense="min"), client.submit(read_program(INLINE), seed=1)
    assert (stored.sense, client.program(job.program_id).sense) == ("min", "max")
    assert client.submit(stored).program_id == stored.id
    service.start(job.id, stages=1).succeed(RESULT)
    drawn = client.result(job).course().graph
    assert drawn.sums(np.ones(4, bool)).tolist() == [10, 4]


def test_a_programs_integers_and_products_come_back_for_its_pictures(client, service):
    risk = {"name": "risk", "terms": [["a", 1]], "products": [[["lots", "lots"], 0.5]], "max": 9}
    job = client.submit({"integers": [["lots", 0, 6]], "linear": [["a", 1]], "constraints": [risk]})
    service.start(job.id, stages=1).succeed(RESULT)

    drawn = client.result(job).course().graph

    assert (drawn.labels, drawn.integers) == (("lots", "a"), {0: (0, 6)})
    assert drawn.sums(np.array([4, 1])).tolist() == [9]


def test_an_earlier_jobs_answer_becomes_todays_assignment(client, service):
    earlier = client.job(service.finished())

    job = client.submit([*EDGES, ["d", "new"]], 2, current=earlier, max_moves=1)

    current = job.spec.problem.current
    assert (current.selected, current.unselected) == (["a", "b"], ["c", "d"])


def test_the_replies_of_a_later_release_are_read(service):
    job = service.http.get(f"/v1/jobs/{service.finished()}").json()
    job["spec"]["solver"] |= {"optimizer": "oracle", "novelty": 1, "qubits": 5_000}
    job["spec"]["planet"] = "Mars"
    job |= {"status": "archived", "actions": ["teleport"], "colour": "blue"}
    result = RESULT.model_dump(mode="json") | {"stop_reason": "bored", "mood": {}}
    result["reference"]["bound_method"] = "semidefinite"

    (later,) = read_reply(JobPage, json.dumps({"items": [job], "next_cursor": None})).items
    answer = read_reply(Result, json.dumps(result))

    assert (later.status, later.finished, later.actions) == ("archived", True, ["teleport"])
    assert (later.spec.solver.optimizer, later.spec.problem.budget) == ("oracle", 2)
    assert (answer.stop_reason, answer.reference.annealing_value) == ("bored", 1)
    assert answer.circuit == RESULT.circuit
    with pytest.raises(ValueError, match="no Result"):
        read_reply(Result, b'{"hello": "world"}')


def test_released_clients_are_spared_the_options_that_they_would_refuse(client, service):
    plain = client.submit(EDGES, 2, name="spared", seed=1)
    later = client.submit(EDGES, 2, name="spared", seed=1, solutions=3, training="no-circuit")

    listed = service.http.get("/v1/jobs?name=spared").json()["items"]  # with httpx's User-Agent

    assert listed[0]["later_options"] == {"solver": {"solutions": 3, "training": "no-circuit"}}
    assert not {"solutions", "training"} & set(listed[0]["spec"]["solver"])
    assert listed[1] == service.http.get(f"/v1/jobs/{plain.id}").json()
    assert set(listed[1]["spec"]["problem"]) == {"objective", "budget", "costs", "pinned"}
    assert "mode" not in listed[1]["spec"]["backend"]
    assert [job.spec for job in client.jobs(name="spared")] == [later.spec, plain.spec]
