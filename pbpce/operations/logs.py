"""Log lines for people or for machines, each with the id of the job that it is about."""

import json
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime

from pbpce.operations.settings import Settings

_job_id: ContextVar[str | None] = ContextVar("job_id", default=None)


def configure(settings: Settings) -> None:
    """Send all of this process's logging to standard error."""
    as_text = settings.log_format == "text" or (
        settings.log_format == "auto" and sys.stderr.isatty()
    )
    handler = logging.StreamHandler()
    handler.setFormatter(_TextFormatter() if as_text else _JsonFormatter())
    # Libraries stay at warnings, since their debug lines can hold credentials.
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    for name in ("pbpce", "uvicorn"):
        logging.getLogger(name).setLevel(settings.log_level.upper())
    dbos = logging.getLogger("dbos")  # which adds a handler of its own unless it has one
    dbos.handlers, dbos.propagate = [handler], False


@contextmanager
def about_job(job_id: str) -> Iterator[None]:
    """Mark whatever is logged in this block with the job's id."""
    token = _job_id.set(job_id)
    try:
        yield
    finally:
        _job_id.reset(token)


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "pid": record.process,
            "job_id": _job_id.get(),
            "message": record.getMessage(),
            "exception": self.formatException(record.exc_info) if record.exc_info else None,
        }
        return json.dumps({key: value for key, value in line.items() if value is not None})


class _TextFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        job = f"job {job_id}: " if (job_id := _job_id.get()) else ""
        time = self.formatTime(record, "%H:%M:%S")
        return f"{time} {record.levelname.lower():7} {job}{super().format(record)}"
