"""The parts of IBM's identity, catalogue and Runtime APIs that the client uses."""

import re
import time
from dataclasses import dataclass
from datetime import datetime

import jwt

from tests.standin.cloud import IDLE_SECONDS, PAID, RefusedError, find

API_KEY = "standin-secret-key-4f9c2e"
INSTANCE = PAID.crn
UNITS_A_SECOND = 0.0173
_SIGNING_KEY = "the stand-in signs its access tokens with this"
_ROUTES = []


@dataclass
class Call:
    method: str
    path: str
    query: dict
    body: dict
    headers: object
    instance: object = None

    def one(self, name, default=None):
        return self.query.get(name, [default])[0]

    def own(self, things):
        """The jobs or sessions that the caller's instance can see."""
        return {name: each for name, each in things.items() if each.instance == self.instance}


def answer(cloud, call):
    """A body for the reply; None for 204."""
    if call.path.startswith("/api/"):
        call.instance = _authorize(cloud, call.headers)
    for method, pattern, handler in _ROUTES:
        if method == call.method and (match := re.fullmatch(pattern, call.path)):
            return handler(cloud, call, *match.groups())
    raise RefusedError(404, f"No route for {call.method} {call.path}.")


def route(method, path):
    def register(handler):
        _ROUTES.append((method, path.replace("*", "([^/]+)"), handler))
        return handler

    return register


def _authorize(cloud, headers):
    try:
        jwt.decode(
            headers.get("Authorization", "").removeprefix("Bearer "), _SIGNING_KEY, ["HS256"]
        )
    except jwt.PyJWTError:
        raise RefusedError(401, "The token is not valid.") from None
    for instance in cloud.instances:
        if headers.get("Service-CRN") == instance.crn:
            return instance
    raise RefusedError(403, "No access to that instance.")


def _usage(cloud, seconds_field, seconds):
    """The old figure, and the new ones, of a charge."""
    units = seconds * UNITS_A_SECOND
    details = [{"value": units, "metric": {"id": "qpu", "value": seconds}}]

    def shown(figure, fields):
        if figure in cloud.figures:
            return fields
        return dict.fromkeys(fields) if cloud.nulls else {}

    new = shown("units", {"value": units, "unit": "resource_units"})
    return shown("seconds", {seconds_field: seconds}), new | shown("details", {"details": details})


@route("POST", "/identity/token")
def _token(cloud, call):
    if (key := call.body["apikey"]) != API_KEY:
        raise RefusedError(400, f"The API key {key} could not be found.")
    now = int(time.time())
    return {"access_token": jwt.encode({"iat": now, "exp": now + 3600}, _SIGNING_KEY)}


@route("POST", "/v3/resources/search")
def _instances(cloud, call):
    same = {"tags": [], "doc": {"extensions": {"backends": "all"}}}
    return {
        "items": [
            same | {"crn": each.crn, "name": each.name, "service_plan_unique_id": str(number)}
            for number, each in enumerate(cloud.instances)
        ]
    }


@route("GET", "/catalog/*")
def _plan(cloud, call, number):
    instance = cloud.instances[int(number)]
    return {
        "overview_ui": {"en": {"display_name": instance.plan}},
        "metadata": {"pricing": {"type": instance.pricing}},
    }


@route("GET", "/api/v1/instances/usage")
def _quota(cloud, call):
    consumed, _ = _usage(cloud, "usage_consumed_seconds", cloud.bill)
    return consumed | {"usage_limit_seconds": 10**6, "usage_limit_reached": cloud.quota_spent}


@route("GET", "/api/v1/backends")
def _devices(cloud, call):
    return {
        "devices": [
            {
                "name": device.name.replace("ibm", prefix),
                "class": "mock" if prefix == "mock" else "qpu",
                "status": {"name": "online"},
                "qubits": device.configuration["n_qubits"],
                "queue_length": device.queue_length,
            }
            for device in cloud.devices.values()
            if call.instance.offers(device.name)
            for prefix in (["ibm", "mock"] if cloud.has_dry_runs else ["ibm"])
        ]
    }


@route("GET", "/api/v1/backends/*/(configuration|properties|status)")
def _device(cloud, call, name, part):
    device = cloud.device(name, call.instance)
    if part == "status":
        return {"state": True, "status": "active", "length_queue": device.queue_length}
    return getattr(device, part) | {"backend_name": name}


@route("POST", "/api/v1/sessions")
def _open_session(cloud, call):
    body = call.body
    session = cloud.open_session(body["backend"], body["mode"], body.get("max_ttl"), call.instance)
    return {"id": session.id}


@route("GET", "/api/v1/sessions/*")
def _session(cloud, call, name):
    session = find(call.own(cloud.sessions), name)
    old, new = _usage(cloud, "elapsed_time", session.elapsed)
    usage = old | {"usage": new} if cloud.reports_usage else {"elapsed_time": None, "usage": None}
    idle = "open" if session.started is None else "inactive"
    return usage | {
        "id": session.id,
        "backend_name": session.backend,
        "mode": session.mode,
        "state": "closed" if session.closed else "active" if session.is_active(cloud.now) else idle,
        "accepting_jobs": session.accepting,
        "max_ttl": session.max_ttl,
        "interactive_ttl": IDLE_SECONDS,
    }


@route("PATCH", "/api/v1/sessions/*")
def _close_session(cloud, call, name):
    find(call.own(cloud.sessions), name).accepting = call.body["accepting_jobs"]


@route("GET", "/api/v1/workloads")
def _pending_sessions(cloud, call):
    after, before = (datetime.fromisoformat(call.one(f"created_{x}")) for x in ("after", "before"))
    wanted = (call.one("backend"), call.one("mode").replace("session", "dedicated"))
    return {
        "workloads": [
            {"id": session.id}
            for session in cloud.open_sessions
            if (session.backend, session.mode) == wanted
            and session.started is None
            and after < session.created < before
        ]
    }


@route("POST", "/api/v1/jobs")
def _submit(cloud, call):
    if int(call.headers["Content-Length"]) > 50_000_000:
        raise RefusedError(413, "The request is too large.")
    job = cloud.submit(call.body, call.instance)
    return {"id": job.id, "backend": call.body["backend"]}


@route("GET", "/api/v1/jobs")
def _jobs(cloud, call):
    matches = [
        job
        for job in reversed(call.own(cloud.jobs).values())
        if set(call.query.get("tags", [])) <= set(job.tags)
        and call.one("session_id") in (None, job.session and job.session.id)
        and call.one("pending") in (None, str(job.pending).lower())
    ]
    page = matches[int(call.one("offset", 0)) :][: min(int(call.one("limit", 200)), 200)]
    return {"jobs": list(map(_described, page)), "count": len(matches)}


@route("GET", "/api/v1/jobs/*")
def _job(cloud, call, name):
    return _described(find(call.own(cloud.jobs | cloud.dry_runs), name))


def _described(job):
    return {
        "id": job.id,
        "backend": job.backend,
        "program": {"id": "executor"},
        "session_id": job.session and job.session.id,
        "tags": job.tags,
        "created": job.created.isoformat(timespec="microseconds"),
        "state": {"status": job.status, "reason": job.reason, "reason_code": job.code},
    }


@route("GET", "/api/v1/jobs/*/results")
def _results(cloud, call, name):
    return find(call.own(cloud.jobs), name).results


@route("GET", "/api/v1/jobs/*/metrics")
def _metrics(cloud, call, name):
    job = find(call.own(cloud.jobs | cloud.dry_runs), name)
    if job.status == "Queued" and cloud.queue_seconds:
        return {"usage": {"status": "pending"}, "estimated_start_time": job.due.isoformat()}
    if job.pending or not cloud.reports_usage:
        return {"usage": {"status": "pending"}}
    old, new = _usage(cloud, "qpu_charge_time_seconds", job.seconds)
    executing = max(job.seconds - 2, 0) * 1e9
    return {"usage": old | new | {"status": "complete"}, "circuits_execution_time_ns": executing}


@route("POST", "/api/v1/jobs/*/cancel")
def _cancel(cloud, call, name):
    cloud.cancel(find(call.own(cloud.jobs), name))


@route("GET", "/standin")
def _summary(cloud, call):
    """No route of IBM's: what the stand-in has been sent, for whoever runs it as a process."""
    return {
        "bill": cloud.bill,
        "sessions": [
            {"id": each.id, "mode": each.mode, "accepting_jobs": each.accepting}
            for each in cloud.sessions.values()
        ],
        "jobs": [_described(job) | {"seconds": job.seconds} for job in cloud.jobs.values()],
    }
