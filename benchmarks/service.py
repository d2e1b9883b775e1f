"""What the service adds to the library's time, and how it holds up as it fills."""

import asyncio
import json
import socket
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from datetime import datetime
from functools import partial
from http.client import HTTPConnection
from statistics import mean, median
from time import perf_counter

from benchmarks.deployments import (
    Row,
    Server,
    bisection,
    drain,
    job_body,
    resident_megabytes,
    servers,
)
from benchmarks.instances import complete_graph
from benchmarks.report import Options, duration, table
from pbpce.graphs.graph import Graph
from pbpce.library.solving import solve_spec
from pbpce.store.sql.database import new_id
from pbpce.store.tables import jobs
from tests.databases import migrated
from tests.processes import Deployment, Process, wait_for

GRAPH = complete_graph(150)
SMALL_GRAPH = complete_graph(8)
POLLERS = 100
STREAMS = 400


def run(options: Options) -> dict[str, str]:
    columns = {server.name: list(_measure(server, options.quick)) for server in servers()}
    rows = [
        (*cells[0][:2], *(figure for *_, figure in cells))
        for cells in zip(*columns.values(), strict=True)
    ]
    return {"service": table(["What", "Target", *columns], rows)}


def _measure(server: Server, quick: bool) -> Iterator[Row]:
    with server.deployment(PBPCE_WORKER_TIMEOUT="") as service:
        service.serve(workers=0)
        (worker,) = service.workers(1)
        yield _memory(service, worker, 100 if quick else 500)
        yield _overhead(service, 5 if quick else 11)
        yield _polling(service, 1 if quick else 3)
        yield _scaling(service, 6 if quick else 16)
        yield _after_a_cancel(service, 100 if quick else 1_000)
    yield _idle_streams(server)
    yield from _fullness(server, 20_000 if quick else 100_000)


def _memory(service: Deployment, worker: Process, count: int) -> Row:
    def resident_after(seeds: range) -> float:
        for seed in seeds:
            service.submit(job_body(SMALL_GRAPH, bisection(SMALL_GRAPH, seed)))
        drain(service)
        return resident_megabytes(worker)

    early, late = resident_after(range(50)), resident_after(range(50, count))
    what = f"Memory of a worker and its child after {count} jobs, against after 50"
    return what, "≤ 1.1", f"**{late / early:.2f}** ({late:.0f} MB, {early:.0f} MB)"


def _overhead(service: Deployment, repeats: int) -> Row:
    def through_service(body: bytes) -> None:
        path = f"/v1/jobs/{json.loads(request('POST', '/v1/jobs', body))['id']}"
        wait_for(lambda: json.loads(request("GET", path))["finished_at"], "a result", pause=0.01)
        request("GET", f"{path}/result")

    request = _requester(service)
    pairs = []
    for seed in range(1 + repeats):  # the first only warms both up
        spec = bisection(GRAPH, seed)
        body = json.dumps(job_body(GRAPH, spec)).encode()
        library = partial(solve_spec, GRAPH, spec, threads=1)
        pairs.append((_seconds(partial(through_service, body)), _seconds(library)))
    what = "Submit to result, against the warm library call on one thread (150 nodes)"
    return what, "≤ 1.3", _ratio_of_times(pairs[1:])


def _after_a_cancel(service: Deployment, count: int) -> Row:
    job = job_body(SMALL_GRAPH, bisection(SMALL_GRAPH, 0))
    study = {"job": job | {"solver": {}}, "vary": {"solver.seed": list(range(count))}}
    service.post(f"/v1/studies/{service.post('/v1/studies', json=study)['id']}/cancel")
    done = service.until(service.submit(job), status="succeeded")
    created, started = (datetime.fromisoformat(done[at]) for at in ("created_at", "started_at"))
    figure = f"**{duration((started - created).total_seconds())}**"
    return f"A job's time in the queue after a study of {count:,} is cancelled", "at once", figure


def _polling(service: Deployment, seconds: float) -> Row:
    rates, errors = {"status": 0.0, "health": 0.0}, 0
    for kind in [*rates] * 2:
        ids = _submit_batch(service, round(8 * seconds))
        path = f"/v1/jobs/{ids[0]}" if kind == "status" else "/healthz"
        statuses = asyncio.run(_poll(service.http.base_url.port, path, seconds))
        rates[kind] += len(statuses) / seconds / 2
        errors += sum(status != 200 for status in statuses)
        for job_id in reversed(ids):
            service.http.post(f"/v1/jobs/{job_id}/cancel")
    status, health = rates.values()
    what = f"Status polls a second, against `/healthz` ({POLLERS} pollers, while jobs run)"
    figure = f"**{status / health:.2f}** ({status:,.0f}, {health:,.0f}; {errors} errors)"
    return what, "≥ 0.33, no error", figure


async def _poll(port: int, path: str, seconds: float) -> list[int]:
    """On bare sockets, since an HTTP client would take more CPU than the server."""
    statuses, end = [], perf_counter() + seconds

    async def poller() -> None:
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        while perf_counter() < end:
            writer.write(f"GET {path} HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n".encode())
            head = await reader.readuntil(b"\r\n\r\n")
            await reader.readexactly(int(head.partition(b"content-length:")[2].split()[0]))
            statuses.append(int(head.split()[1]))
        writer.close()

    await asyncio.gather(*(poller() for _ in range(POLLERS)))
    return statuses


def _scaling(service: Deployment, count: int) -> Row:
    def jobs_a_minute() -> float:
        ids = _submit_batch(service, count)
        drain(service)
        done = [service.job(job_id) for job_id in ids]
        began = min(datetime.fromisoformat(job["started_at"]) for job in done)
        ended = max(datetime.fromisoformat(job["finished_at"]) for job in done)
        return 60 * count / (ended - began).total_seconds()

    one = jobs_a_minute()
    service.workers(1)
    two = jobs_a_minute()
    what = "Jobs a minute, two workers against one (150 nodes)"
    return what, "≥ 1.7", f"**{two / one:.2f}** ({two:.0f}, {one:.0f})"


def _idle_streams(server: Server) -> Row:
    """Each stream follows a queued job of its own. By the mean, which shows stalls too."""
    with server.deployment() as crowded, server.deployment() as calm, ExitStack() as streams:
        for service in (calm, crowded):
            service.serve(workers=0)
            ids = _submit_batch(service, STREAMS, SMALL_GRAPH)
        for job_id in ids:
            line = socket.create_connection(("127.0.0.1", crowded.http.base_url.port))
            line.sendall(
                f"GET /v1/jobs/{job_id}/stream HTTP/1.1\r\nHost: localhost\r\n\r\n".encode()
            )
            next(text for text in streams.enter_context(line).makefile() if "event: job" in text)
        calls = [partial(_requester(each), "GET", "/v1/jobs?limit=50") for each in (crowded, calm)]
        pairs = [tuple(map(_seconds, calls)) for _ in range(150)]
    ours, baseline = map(mean, zip(*pairs, strict=True))
    figure = f"**{ours / baseline:.2f}** ({duration(ours)}, {duration(baseline)})"
    return f"A page of 50 with {STREAMS} idle event streams, against none", "≤ 2", figure


def _fullness(server: Server, count: int) -> Iterator[Row]:
    with server.deployment() as full, server.deployment() as empty:
        paths = [_fill(full, count), _fill(empty, 100)]
        requests = [_requester(full), _requester(empty)]
        for what in paths[0]:
            calls = [partial(ask, "GET", to[what]) for ask, to in zip(requests, paths, strict=True)]
            pairs = [tuple(map(_seconds, calls)) for _ in range(300)]
            yield f"{what} with {count:,} jobs, against 100", "≤ 1.5", _ratio_of_times(pairs)


def _fill(service: Deployment, count: int) -> dict[str, str]:
    """Copy one job's row that often, with the newest tenth queued. Returns what to ask for."""
    service.serve(workers=0)
    service.submit(job_body(SMALL_GRAPH, bisection(SMALL_GRAPH, 0)))
    ids = [new_id() for _ in range(count - 1)]
    statuses = ["succeeded"] * (count - count // 10) + ["queued"] * (count // 10 - 1)
    with migrated(service.database_url) as db, db.write() as connection:
        model = dict(connection.execute(jobs.select()).mappings().one())
        del model["number"]
        copies = [model | {"id": id_, "status": s} for id_, s in zip(ids, statuses, strict=True)]
        connection.execute(jobs.insert(), copies)
        if not db.is_sqlite:
            connection.exec_driver_sql("ANALYZE jobs")  # as autovacuum would within a minute
    return {
        "Status of a finished job": f"/v1/jobs/{ids[0]}",
        "Status of the last job in the queue": f"/v1/jobs/{ids[-1]}",
        "A page of 50": "/v1/jobs?limit=50",
        "A page of 50 filtered by status": "/v1/jobs?limit=50&status=succeeded",
    }


def _submit_batch(service: Deployment, count: int, graph: Graph = GRAPH) -> list[str]:
    first = service.post("/v1/jobs", json=job_body(graph, bisection(graph, 0)))
    specs = (bisection(graph, seed).model_dump(mode="json") for seed in range(1, count))
    return [first["id"], *(service.submit({"graph_id": first["graph_id"]} | s) for s in specs)]


def _requester(service: Deployment) -> Callable[..., bytes]:
    """Requests on one connection, with less time of the client's own than httpx takes."""
    connection = HTTPConnection("127.0.0.1", service.http.base_url.port)

    def request(method: str, path: str, body: bytes | None = None) -> bytes:
        connection.request(method, path, body, {"Content-Type": "application/json"})
        reply = connection.getresponse()
        content = reply.read()
        if reply.status >= 400:
            raise RuntimeError(f"{path} gave {reply.status}: {content!r}")
        return content

    return request


def _seconds(action: Callable[[], object]) -> float:
    began = perf_counter()
    action()
    return perf_counter() - began


def _ratio_of_times(pairs: list[tuple[float, ...]]) -> str:
    ours, baseline = map(median, zip(*pairs, strict=True))
    return f"**{median(a / b for a, b in pairs):.2f}** ({duration(ours)}, {duration(baseline)})"
