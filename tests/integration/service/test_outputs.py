import json

import pytest

from tests.integration.service.harness import RESULT, VALUES, checkpoint, refusal


@pytest.fixture(scope="module")
def done(service):
    return f"/v1/jobs/{service.finished()}"


def server_sent(reply):
    """Each event of a stream, as its kind, id and data."""
    fields = {}
    for line in reply.iter_lines():
        if line:
            name, _, value = line.partition(": ")
            fields[name] = value
        elif "event" in fields:
            yield fields["event"], fields.get("id"), json.loads(fields["data"])
            fields = {}


def test_the_result_comes_back_as_it_was_stored(service, done):
    assert service.http.get(f"{done}/result").json() == RESULT.model_dump(mode="json")


@pytest.mark.parametrize("output", ["result", "circuit", "partition"])
def test_an_output_is_a_conflict_until_it_exists(service, output):
    reply = service.http.get(f"/v1/jobs/{service.submit()}/{output}")
    assert "queued" in refusal(reply, 409)["detail"]


@pytest.mark.parametrize("output", ["stages", "events", "result", "circuit", "partition", "stream"])
def test_an_unknown_job_has_no_outputs(service, output):
    refusal(service.http.get(f"/v1/jobs/no%00such/{output}"), 404)


def test_stages_can_be_read_from_a_position_and_without_theta(service, done):
    everything = service.http.get(f"{done}/stages").json()["items"]
    params = {"after": 1, "limit": 1, "theta": False}
    [second] = service.http.get(f"{done}/stages", params=params).json()["items"]
    assert [stage["theta"] for stage in everything] == [[0.1, 0.2]] * 3
    assert second == everything[1] | {"theta": []}


def test_events_tell_the_jobs_story(service, done):
    events = service.http.get(f"{done}/events").json()["items"]
    later = service.http.get(f"{done}/events", params={"after": events[1]["id"]}).json()["items"]
    assert [event["kind"] for event in events] == ["queued", "started", "transpiled", "succeeded"]
    assert later == events[2:]


def test_the_circuit_comes_as_qasm_or_qpy(service, done):
    assert service.http.get(f"{done}/circuit").text == "OPENQASM 3.0;\n"
    assert service.http.get(f"{done}/circuit?format=qpy").content == b"QISKIT\0"


@pytest.mark.parametrize(
    ("format", "part"),
    [
        ("json", b'"unselected"'),
        ("csv", b"a,1\r\nb,1\r\nc,0\r\nd,0\r\n"),
        ("metis", b"1\n1\n0\n0\n"),
        ("graphml", b'<data key="side">1</data>'),
    ],
)
def test_the_partition_downloads_in_each_format(service, done, format, part):
    reply = service.http.get(f"{done}/partition", params={"format": format})
    assert part in reply.content
    assert reply.headers["Content-Disposition"].startswith('attachment; filename="partition-')


def test_the_stream_sends_stages_as_they_land_and_ends_with_the_job(service):
    job_id = service.submit()
    lease = service.start(job_id)
    seen = []
    with service.http.stream("GET", f"/v1/jobs/{job_id}/stream") as reply:
        for kind, _, data in server_sent(reply):
            seen.append((kind, data))
            if kind == "job" and data["status"] == "running" and data["stages"] < 2:
                lease.commit([checkpoint(data["stages"] + 1)])
            elif kind == "job" and data["status"] == "running":
                lease.succeed(RESULT)
    stages = [data for kind, data in seen if kind == "stage"]
    assert [(s["position"], s["theta"], s["values"]) for s in stages] == [
        (1, [], VALUES),
        (2, [], VALUES),
    ]
    assert seen[-1] == ("end", {"status": "succeeded"})


def test_a_stream_goes_on_from_the_last_event_id(service, done):
    whole = list(server_sent(service.http.get(f"{done}/stream")))
    rest = service.http.get(f"{done}/stream", headers={"Last-Event-ID": whole[1][1]})
    assert list(server_sent(rest)) == whole[2:]
