"""Eight keys race for one budget on the stand-in for IBM, whose queue makes their jobs sleep.

Meanwhile processes are killed and the database fails. The books must agree all the same.
"""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from itertools import dropwhile
from random import Random
from time import sleep
from typing import Any

import httpx

from benchmarks.deployments import (
    Server,
    drain,
    paid_job,
    queued_standin,
    sent_twice,
    servers,
)
from benchmarks.faults import Monkey, outcomes, with_faults
from benchmarks.report import Options
from pbpce.limits import Limits
from pbpce.store.people import keys
from tests.databases import migrated
from tests.processes import Deployment, wait_for
from tests.receivers import Receiver
from tests.standin.cloud import Cloud

KEYS = 8
QUEUE_SECONDS = 3
_MODES = ("batch",) * 7 + ("job",) * 2 + ("session",)
_CANCELLED_EVERY = 9
_AFFORDABLE = 0.75
"""The share of the jobs whose likely price the budget covers."""
_FAULT_INTERVAL = 3
_RETRY_SECONDS = 2


def run(options: Options) -> dict[str, str]:
    jobs, faults = (16, 4) if options.quick else (100, 14)
    return {"paid-chaos": outcomes({s.name: trial(s, jobs, faults) for s in servers()})}


def trial(server: Server, jobs: int, faults: int) -> dict[str, object]:
    with queued_standin(QUEUE_SECONDS) as (ibm, account), Receiver() as receiver:
        receiver.statuses.extend([200, 200, 500] * (jobs // 3))
        variables = account | receiver.environment | {"PBPCE_WEBHOOK_BACKOFF": "1"}
        with with_faults(server, **variables) as (service, monkey):
            with migrated(service.database_url) as db:
                admin = keys.create(db, "admin", admin=True)
                secrets = [keys.create(db, f"member{number}") for number in range(KEYS)]
            service.http.headers["Authorization"] = f"Bearer {admin}"
            monkey.start(apis=2)
            bodies = [_body(seed) | {"webhook": receiver.url} for seed in range(jobs)]
            dollars = _set_budget(service, bodies)
            _race(monkey, secrets, bodies, faults)
            drain(service)
            ended = service.get("/v1/jobs", limit=jobs)["items"]
            with suppress(TimeoutError):
                wait_for(lambda: not _untold(ended, receiver), "the webhooks", pause=0.5)
            return {
                "Jobs asked for": jobs,
                **monkey.report(),
                **_fates(service, ended, jobs),
                **_books(service, ibm.cloud, dollars),
                "Webhooks that never arrived": len(_untold(ended, receiver)),
            }


def _race(monkey: Monkey, secrets: list[str], bodies: list[dict[str, Any]], faults: int) -> None:
    with ThreadPoolExecutor(KEYS) as pool, ExitStack() as clients:
        races = []
        for number, secret in enumerate(secrets):
            http = httpx.Client(headers={"Authorization": f"Bearer {secret}"}, trust_env=False)
            member = _Member(clients.enter_context(http), monkey)
            races.append(pool.submit(member.race, bodies[number::KEYS]))
        for _ in range(faults):
            monkey.strike()
            monkey.restart_workers()
            sleep(_FAULT_INTERVAL)
        for race in races:
            race.result()


class _Member:
    """Sends each request to either API process, and repeats it through any fault."""

    def __init__(self, http: httpx.Client, monkey: Monkey) -> None:
        self._http, self._monkey = http, monkey
        self._random = Random(0)

    def race(self, bodies: list[dict[str, Any]]) -> None:
        """Submit all, and again those that were refused for as long as a hold may be released."""
        while bodies := self._until_refused(bodies):
            sleep(_RETRY_SECONDS)
            if not self._ask("GET", "/v1/budgets").json()["items"][0]["held"]:
                self._until_refused(bodies)
                return

    def _until_refused(self, bodies: list[dict[str, Any]]) -> list[dict[str, Any]]:
        return list(dropwhile(self._submit, bodies))

    def _submit(self, body: dict[str, Any]) -> bool:
        seed = body["solver"]["seed"]
        reply = self._ask("POST", "/v1/jobs", json=body, headers={"Idempotency-Key": str(seed)})
        if reply.status_code == httpx.codes.FORBIDDEN:
            return False
        path = f"/v1/jobs/{reply.raise_for_status().json()['id']}"
        if seed % _CANCELLED_EVERY == 1:
            while not _is_asleep_or_over(self._ask("GET", path).json()):
                sleep(0.5)
            self._ask("POST", f"{path}/cancel")
        return True

    def _ask(self, method: str, path: str, **options: Any) -> httpx.Response:
        while True:
            api = self._random.choice(list(self._monkey.apis.values()))
            with suppress(httpx.TransportError):
                reply = self._http.request(method, api + path, **options)
                if reply.status_code != httpx.codes.SERVICE_UNAVAILABLE:
                    return reply
            sleep(0.2)


def _body(seed: int) -> dict[str, Any]:
    return paid_job(seed, mode=_MODES[seed % len(_MODES)])


def _is_asleep_or_over(job: dict[str, Any]) -> bool:
    return bool(job["finished_at"] or (job["status"] == "running" and job["waiting_since"]))


def _set_budget(service: Deployment, bodies: list[dict[str, Any]]) -> int:
    sample = bodies[: len(_MODES)]
    prices = [service.post("/v1/estimates", json=body)["likely"]["cost"] for body in sample]
    dollars = round(_AFFORDABLE * len(bodies) * sum(prices) / len(prices))
    service.http.put("/v1/budgets/lab", json={"dollars": dollars}).raise_for_status()
    return dollars


def _fates(service: Deployment, ended: list[dict[str, Any]], asked: int) -> dict[str, object]:
    statuses = Counter(job["status"] for job in ended)
    events = [[event["kind"] for event in service.job(job["id"], "events")] for job in ended]
    errors = [job["error"] for job in ended if job["error"]]
    stopped = sum("the budget" in error for error in errors)
    return {
        "Jobs that succeeded": statuses["succeeded"],
        "Jobs cancelled while they waited": statuses["cancelled"],
        "Jobs refused, or stopped, by the budget": f"{asked - len(ended)}, {stopped}",
        "Jobs lost, or failed otherwise": len(errors) - stopped,
        "Times that a job slept": sum(kinds.count("waiting") for kinds in events),
        "Jobs taken up again after a fault": sum(
            "takeover" in kinds or "crash" in kinds for kinds in events
        ),
    }


def _books(service: Deployment, cloud: Cloud, dollars: int) -> dict[str, object]:
    ledger = sum(item["cost"] for item in service.get("/v1/usage", by="owner")["items"])
    return {
        "The budget": f"${dollars:,.2f}",
        "The ledger": f"${ledger:,.2f}",
        "The stand-in's bill": f"${cloud.bill * Limits().price_per_minute / 60:,.2f}",
        "Measurements sent twice": sent_twice(cloud),
        "Measurements and sessions left open": len(cloud.queued) + len(cloud.open_sessions),
    }


def _untold(jobs: list[dict[str, Any]], receiver: Receiver) -> set[tuple[str, str]]:
    told = {(each["type"], each["data"]["id"]) for each in receiver.webhooks()}
    return {(f"job.{job['status']}", job["id"]) for job in jobs} - told
