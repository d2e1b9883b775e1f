"""What a job has asked of IBM and what that has cost, kept in its journal.

Every entry is written before the request that it stands for, so a process that follows a crash
knows of everything that may exist at IBM.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import Literal

from pydantic import Field

from pbpce.limits import Limits
from pbpce.providers.ibm.usage import total
from pbpce.providers.interface import Journal
from pbpce.providers.records import Entry
from pbpce.result import Usage
from pbpce.spec import BackendSpec, Mode


class Choice(Entry):
    """The device and mode, which may turn out other than the spec says, and the instance."""

    kind = "ibm/choice"
    name: str = "only"
    device: str
    mode: Mode
    instance: str | None = None
    """Its fingerprint."""
    address: str | None = None
    """Of the server that takes the place of IBM's, if any."""


class SessionEntry(Entry):
    """A session or a batch. It has no ``id`` if IBM's answer never came."""

    kind = "ibm/session"
    mode: Mode
    asked_at: float
    max_time: int | None
    id: str | None = None
    active_since: float | None = None
    shared: bool = False
    """Whether it is the batch of a whole study."""
    closed: bool = False
    seconds: float = 0
    units: float | None = None
    settled: bool = False
    """Whether ``seconds`` is IBM's last word."""


class Submission(Entry):
    """One attempt to have a piece run. Its name is the job's unique tag at IBM."""

    kind = "ibm/job"
    sends: int = 0
    unanswered: bool = Field(False, alias="in_doubt")
    """Whether IBM may have a job that it has not told of."""
    lost_sends: int = 0
    """How many got no answer and left no job that could be found. One may yet turn up."""
    session: str | None = None
    mode: Mode = "job"
    estimate: float = 0
    max_seconds: int = 0
    sent_at: float | None = None
    idle_chains: list[int] = []
    """Those that had gone bad before it was sent, and were left out."""
    dry_run: float | None = None
    """The seconds that a dry run gave for it; 0 if one was tried and gave none."""
    retries: int = 0
    """How many attempts before it failed and were repeated without asking anybody."""
    id: str | None = None
    duplicates: list[str] = []
    withdrawn: bool = False
    """Whether we asked IBM to cancel it. It may have finished even so."""
    outcome: Literal["open", "done", "failed"] = "open"
    seconds: float = 0
    units: float | None = None
    settled: bool = False


class Angles(Entry):
    """The parameter sets of one measurement, packed."""

    kind = "ibm/angles"
    data: str
    most_sets: int = 256
    """In one of IBM's jobs. Split otherwise, the sets would not match the readings."""


class Readings(Entry):
    """A finished submission's values and errors, packed."""

    kind = "ibm/readings"
    data: str
    bad_chains: list[int] = []


class Charge(Entry):
    """What one measurement reported, so that a replay reports the same."""

    kind = "ibm/charge"
    seconds: float
    units: float | None = None


class Ledger:
    def __init__(self, spec: BackendSpec, limits: Limits, journal: Journal) -> None:
        self._journal = journal
        self.dollars_a_second = limits.price_per_minute / 60
        records = journal.recall()
        self.choice = Choice.read_all(records).get("only") or Choice(
            device=spec.device, mode=spec.mode or "batch"
        )
        self.sessions = SessionEntry.read_all(records)
        self.submissions = Submission.read_all(records)
        self.readings = Readings.read_all(records)
        self._angles = Angles.read_all(records)
        self._charges = Charge.read_all(records)

    def save(self, entry: Entry) -> None:
        entry.write_to(self._journal)

    def pin(self, measurement: str, angles: str, most_sets: int) -> Angles:
        """The angles that this measurement was first given.

        Another processor or release trains to other angles, and would pay to measure them too.
        """
        if measurement not in self._angles:
            self._angles[measurement] = Angles(name=measurement, data=angles, most_sets=most_sets)
            self.save(self._angles[measurement])
        return self._angles[measurement]

    @property
    def unfinished(self) -> bool:
        """Whether a session may be open, or a job waiting to be collected."""
        waiting = (job.sends and job.outcome == "open" for job in self.submissions.values())
        return any(waiting) or not all(session.closed for session in self.sessions.values())

    @property
    def seconds(self) -> float:
        """All QPU seconds so far."""
        return self._total(lambda entry: entry.seconds) or 0.0

    @property
    def unreported(self) -> Charge:
        """What no measurement has answered for."""
        charges, units = self._charges.values(), self._total(lambda entry: entry.units)
        return Charge(
            name="",
            seconds=max(0.0, self.seconds - sum(charge.seconds for charge in charges)),
            units=units and max(0.0, units - sum(charge.units or 0 for charge in charges)),
        )

    def charge(self, measurement: str) -> Charge:
        """Put everything spent since the last measurement down to this one."""
        if measurement not in self._charges:
            self._charges[measurement] = self.unreported.model_copy(update={"name": measurement})
            self.save(self._charges[measurement])
        return self._charges[measurement]

    def usage(self, charge: Charge) -> Usage:
        cost = charge.seconds * self.dollars_a_second
        return Usage(qpu_seconds=charge.seconds, resource_units=charge.units, cost=cost)

    def report(self) -> None:
        self._journal.spent(self.seconds, self.seconds * self.dollars_a_second)

    def _total(self, figure: Callable[[SessionEntry | Submission], float | None]) -> float | None:
        """A session charges its wall time, which covers its jobs."""
        whole = {s.id: figure(s) for s in self.sessions.values() if s.id and s.mode == "session"}
        jobs = defaultdict[str | None, list[float | None]](list, {session: [] for session in whole})
        for job in self.submissions.values():
            jobs[job.session].append(figure(job))
        pairs = ((total(each), whole.get(session or "")) for session, each in jobs.items())
        return total(max((f for f in pair if f is not None), default=None) for pair in pairs)
