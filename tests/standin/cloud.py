"""IBM's rules for jobs and sessions.

The clock runs as usual, but jumps ahead by the time that each job takes, and by the wait after too
many submissions, so a test is charged what a user would be without waiting for it. Jobs move on by
one state at each request. Only ``queue_seconds`` is waited out in real time.
"""

import time
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

from tests.standin import devices, execution

IDLE_SECONDS = 60


class RefusedError(Exception):
    def __init__(self, status, message, code=0):
        super().__init__(message)
        self.status, self.code = status, code


@dataclass(frozen=True)
class Instance:
    name: str
    plan: str
    pricing: str
    devices: tuple | None = None
    """The names of those that it offers, if not all."""

    @property
    def crn(self):
        return f"crn:v1:bluemix:public:quantum-computing:us-east:a/account:{self.name}::"

    def offers(self, device):
        return self.devices is None or device in self.devices


PAID = Instance("lab", "Pay-as-you-go", "paygo")
FREE = Instance("trial", "Open", "free", ("ibm_roomy",))


@dataclass
class Session:
    id: str
    instance: Instance
    backend: str
    mode: str
    max_ttl: int
    created: datetime = field(default_factory=lambda: datetime.now(UTC))
    accepting: bool = True
    closed: bool = False
    started: float | None = None
    last_busy: float = 0
    billed_until: float = 0
    elapsed: float = 0

    def is_active(self, now):
        """Whether it has the device, or for a batch, whether it has run a job just now."""
        return self.started is not None and now <= self.last_busy + IDLE_SECONDS


@dataclass
class Job:
    id: str
    instance: Instance
    backend: str
    session: Session | None
    tags: list
    max_seconds: int | None
    params: dict
    program: object
    due: datetime
    """When it leaves the queue."""
    created: datetime = field(default_factory=lambda: datetime.now(UTC))
    status: str = "Queued"
    reason: str | None = None
    code: int | None = None
    seconds: float = 0
    results: str = ""

    @property
    def pending(self):
        return self.status in ("Queued", "Running")

    def end(self, status, reason=None, code=None):
        self.status, self.reason, self.code = status, reason, code


@dataclass
class Cloud:
    """Tests set these fields to shape the service, and read the lists to see what it did."""

    devices: dict = field(default_factory=devices.standard_devices)
    instances: tuple = (PAID,)
    modes: tuple = ("dedicated", "batch")
    """Those of a paid plan. A free one has no sessions."""
    jobs_a_minute: int = 5
    quota_spent: bool = False
    max_executions: int = 10_000_000
    longest_session: int = 28_800
    slowdown: float = 1
    """How many times longer than IBM's rule of thumb a job takes."""
    latency: float = 5
    """The seconds that IBM compiles and waits for each job. Only a session bills them."""
    misreads: float = 0
    """The chance that a qubit is read wrongly. There is no other noise."""
    reports_usage: bool = True
    figures: tuple = ("seconds", "units", "details")
    """What a report of usage holds."""
    nulls: bool = False
    """Whether the other figures are given as null, or left out."""
    queue_seconds: float = 0
    """How long each job outside an active session waits. Jobs then wait side by side."""
    expired_jobs: str = "Failed"
    """What becomes of a queued job when its session ends: IBM's pages also say Cancelled."""
    has_dry_runs: bool = False
    """Whether each device has a mock, whose jobs are checked and priced but not run or billed."""
    hold_after: int | None = None
    """Once this many jobs have run, the others wait in the queue."""
    hangs: bool = False
    """Jobs start, and never finish."""
    failures: dict = field(default_factory=dict)
    """Why the job of that number fails, counting from 0."""

    sessions: dict = field(default_factory=dict)
    jobs: dict = field(default_factory=dict)
    dry_runs: dict = field(default_factory=dict)
    runs: list = field(default_factory=list)
    """The jobs that used the QPU."""
    submitted_at: list = field(default_factory=list)
    throttled: int = 0
    """How many submissions came too soon."""
    skipped: float = 0

    @property
    def now(self):
        return time.monotonic() + self.skipped

    @property
    def open_sessions(self):
        return [session for session in self.sessions.values() if session.accepting]

    @property
    def queued(self):
        return [job for job in list(self.jobs.values()) if job.status == "Queued"]

    @property
    def bill(self):
        sessions = [session for session in self.sessions.values() if session.mode == "dedicated"]
        alone = [job for job in self.runs if job.session not in sessions]
        return sum(session.elapsed for session in sessions) + sum(job.seconds for job in alone)

    def device(self, name, instance):
        name = name.replace("mock_", "ibm_") if self.has_dry_runs else name
        return find({key: d for key, d in self.devices.items() if instance.offers(key)}, name)

    def open_session(self, backend, mode, max_ttl, instance=PAID):
        self.device(backend, instance)
        if mode not in self.modes or (mode, instance.pricing) == ("dedicated", "free"):
            raise RefusedError(400, "You are not authorized to run a session on this plan.", 1352)
        lifetime = min(max_ttl or self.longest_session, self.longest_session)
        session = Session(f"session-{len(self.sessions)}", instance, backend, mode, lifetime)
        self.sessions[session.id] = session
        return session

    def submit(self, body, instance):
        backend = self.device(body["backend"], instance).name
        self._throttle()
        session = find(self.sessions, body["session_id"]) if "session_id" in body else None
        tags = body.get("tags", [])
        if session and not session.accepting:
            raise RefusedError(400, "Session has been closed.", 1217)
        if body["program_id"] != "executor" or len(tags) > 8 or any(len(t) > 86 for t in tags):
            raise RefusedError(400, "Invalid program or tags.")
        program = execution.decode(body["params"])
        if execution.executions(program) > self.max_executions:
            raise RefusedError(400, "The job exceeds the limit on executions.", 1520)
        reserved = session and session.mode == "dedicated" and session.is_active(self.now)
        due = datetime.now(UTC) + timedelta(seconds=0 if reserved else self.queue_seconds)
        dry = body["backend"].startswith("mock_")
        kept = self.dry_runs if dry else self.jobs
        name = f"{'dry' if dry else 'job'}-{len(kept)}"
        kept[name] = job = Job(
            name, instance, backend, session, tags, body.get("cost"), body["params"], program, due
        )
        self.submitted_at.append(self.now)
        if dry and self._accepts(job):
            job.seconds = self._needed(job)
            job.end("Completed")
        return job

    def cancel(self, job):
        if not job.pending:
            raise RefusedError(409, "The job is in a final state.")
        job.end("Cancelled")

    def release(self):
        self.hold_after = None

    def expire(self, session):
        """Its lifetime is over: running jobs finish, and queued ones do not run."""
        session.accepting = False
        for job in self.queued:
            if job.session is session:
                job.end(self.expired_jobs, "The session has reached its maximum time.")

    def tick(self):
        for session in self.sessions.values():
            self._age(session)
        pending = [job for job in self.jobs.values() if job.pending]
        due = [job for job in pending if job.due <= datetime.now(UTC)]
        for job in due if self.queue_seconds else due[:1]:
            if job.status == "Running":
                self._finish(job)
            elif job.pending and (self.hold_after is None or len(self.runs) < self.hold_after):
                self._start(job)

    def _throttle(self):
        recent = [moment for moment in self.submitted_at if moment > self.now - 60]
        if len(recent) >= self.jobs_a_minute:
            self.throttled += 1
            self.skipped += recent[0] + 60 - self.now
            raise RefusedError(429, "Too many jobs were submitted in a minute.")

    def _age(self, session):
        if session.closed:
            return
        if session.started is not None:
            until = min(self.now, session.last_busy + IDLE_SECONDS)
            session.elapsed += max(0, until - session.billed_until)
            session.billed_until = self.now
            if self.now > session.started + session.max_ttl:
                self.expire(session)
        busy = any(job.pending and job.session is session for job in self.jobs.values())
        session.closed = not (session.accepting or busy)

    def _accepts(self, job):
        if lacking := self.devices[job.backend].unsupported(job.program):
            job.end("Failed", f"The instruction {lacking} is not supported.", 1517)
        return not lacking

    def _needed(self, job):
        rest = self.devices[job.backend].configuration["default_rep_delay"] / 1e6
        each = rest + (100e-6 if rest > 10e-6 else 15e-6)
        return self.slowdown * (2 + each * execution.executions(job.program))

    def _start(self, job):
        if not self._accepts(job):
            return
        if failure := self.failures.get(list(self.jobs).index(job.id)):
            job.end("Failed", *failure)
        else:
            job.status = "Running"
            self.runs.append(job)
            if job.session and job.session.started is None:
                job.session.started = job.session.billed_until = job.session.last_busy = self.now

    def _finish(self, job):
        if self.hangs:
            return
        needed = self._needed(job)
        job.seconds = min(needed, job.max_seconds or needed)
        if job.seconds < needed:
            job.end("Cancelled", "Ran too long.", 1305)
        else:
            job.results = execution.execute(job.program, job.params, len(self.runs), self.misreads)
            job.end("Completed")
        self.skipped += self.latency + job.seconds
        if job.session:
            job.session.last_busy = self.now
            self._age(job.session)


def find(things, name):
    if name not in things:
        raise RefusedError(404, f"{name} was not found.")
    return things[name]
