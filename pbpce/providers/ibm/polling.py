"""Which sleeping runs should wake, asked for all of them at once."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import partial

from qiskit_ibm_runtime.accounts import Account

from pbpce.providers.ibm.client import Client
from pbpce.providers.ibm.remote import RemoteJobs
from pbpce.providers.ibm.settings import IbmSettings
from pbpce.providers.interface import MemoryJournal, Wait

_ESTIMATES_A_POLL = 5
"""Each takes a request of its own, so only a few of those that have passed are renewed."""

_signed_in: dict[tuple[str, IbmSettings, str | None], RemoteJobs] = {}


def poll(
    waits: Sequence[Wait], account: Account | None = None, settings: IbmSettings | None = None
) -> list[Wait | None]:
    """Raises ``BackendError`` at the first fault, since the caller will soon ask again."""
    settings = (settings or IbmSettings()).model_copy(update={"retry_seconds": 0})
    client = Client(MemoryJournal(), settings, account)
    by_instance = defaultdict[str | None, list[int]](list)
    for position, wait in enumerate(waits):
        by_instance[wait.account].append(position)
    answers: list[Wait | None] = [None] * len(waits)
    for instance, positions in by_instance.items():
        if remote := _jobs_of(client, instance):
            standing = _standing(remote, [waits[position] for position in positions])
            for position, answer in zip(positions, standing, strict=True):
                answers[position] = answer
    return answers


def _standing(remote: RemoteJobs, waits: Sequence[Wait]) -> list[Wait | None]:
    pending, now, estimates = remote.pending(), datetime.now(UTC), 0
    standing: list[Wait | None] = []
    for wait in waits:
        (job,) = wait.jobs
        state = pending.get(job) or remote.state(job)  # a new job may not be listed yet
        queued, overdue = state.is_("queued"), wait.until is not None and wait.until < now
        if state.ended or overdue or (wait.urgent and not queued):
            standing.append(None)
        elif wait.expected and wait.expected < now and estimates < _ESTIMATES_A_POLL:
            estimates += 1
            expected = remote.expected_start(job) if queued else None
            later = expected if expected and expected > now else None
            standing.append(wait.model_copy(update={"expected": later}))
        else:
            standing.append(wait)
    return standing


def _jobs_of(client: Client, fingerprint: str | None) -> RemoteJobs | None:
    """None if the account lacks that instance now. Its runs then wake, and say what is wrong."""
    key = (client.account.token, client.settings, fingerprint)
    if key not in _signed_in:
        instances = {instance.fingerprint: instance for instance in client.instances()}
        if fingerprint is None or fingerprint not in instances:
            return None
        service = client.patiently("sign in", partial(client.service_of, instances[fingerprint]))
        _signed_in[key] = RemoteJobs(client, lambda: service)
    return _signed_in[key]
