"""Sends a notice: a signed webhook, or a message through Apprise."""

import asyncio
import logging
import ssl
from datetime import UTC, datetime
from functools import cache

import httpx
from standardwebhooks import Webhook

from pbpce.errors import InvalidInputError
from pbpce.operations.settings import Settings
from pbpce.store.queue import deliveries
from pbpce.store.queue.deliveries import Receipt
from pbpce.store.queue.notices import Notice
from pbpce.store.queue.receivers import check_webhook
from pbpce.store.sql.database import Database
from pbpce.store.sql.patience import patiently

logger = logging.getLogger(__name__)


def deliver(db: Database, notice_id: str) -> None:
    """Make one attempt. If the worker dies before it is recorded, DBOS has another repeat it."""
    if notice := patiently(deliveries.find, db, notice_id):
        try:
            receipt = _post(notice, db.settings) if notice.channel == "webhook" else _tell(notice)
        except Exception as error:  # only its kind is kept, since its text may quote a secret URL
            receipt = Receipt(False, type(error).__name__)
        account = patiently(deliveries.record, db, notice, receipt)
        logger.log(logging.INFO if receipt.delivered else logging.WARNING, "%s", account)


def _post(notice: Notice, settings: Settings) -> Receipt:
    try:
        check_webhook(notice.target, settings)  # the list may have changed since the submission
    except InvalidInputError as refusal:
        return Receipt(False, str(refusal))
    assert settings.webhook_secret is not None
    now, signer = datetime.now(UTC), Webhook(settings.webhook_secret.get_secret_value())
    headers = {
        "content-type": "application/json",
        "webhook-id": notice.id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": signer.sign(notice.id, now, notice.body),
    }
    try:
        # A limit on the whole exchange, since a receiver may answer a byte at a time.
        status = asyncio.run(asyncio.wait_for(_status(notice, headers), settings.webhook_timeout))
    except TimeoutError:
        return Receipt(False, f"no answer in {settings.webhook_timeout:g} s")
    except httpx.ConnectError as error:
        return Receipt(False, f"cannot connect ({error})")
    remark = ", and redirects are not followed" if httpx.codes.is_redirect(status) else ""
    return Receipt(
        httpx.codes.is_success(status), f"HTTP {status}{remark}", final=status == httpx.codes.GONE
    )


async def _status(notice: Notice, headers: dict[str, str]) -> int:
    """The answer's status. No proxy is used, no redirect is followed and no body is read."""
    async with (
        httpx.AsyncClient(verify=_trusted(), trust_env=False, timeout=None) as client,
        client.stream("POST", notice.target, content=notice.body, headers=headers) as reply,
    ):
        return reply.status_code


@cache
def _trusted() -> ssl.SSLContext:
    """The system's authorities, which may include a lab's own."""
    return ssl.create_default_context()


def _tell(notice: Notice) -> Receipt:
    try:
        from apprise import Apprise, NotifyFormat
    except ImportError:
        return Receipt(False, "this worker lacks Apprise; install pbpce[notify]")
    sender = Apprise(notice.target)
    sent = sender.notify(title=notice.subject, body=notice.body, body_format=NotifyFormat.TEXT)
    return Receipt(bool(sent), "sent" if sent else "not accepted; the worker's log has the cause")
