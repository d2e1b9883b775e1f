"""Every error that pbpce raises on purpose."""

from typing import Any


class PbpceError(Exception):
    """The base of all pbpce errors. Its message is written for the user."""


class InvalidInputError(PbpceError, ValueError):
    """A graph, file or setting that cannot be used.

    The message names the bad value and the mend. ``field`` is the dotted path of the setting
    at fault and ``line`` the line of the file, where there is one.
    """

    columns: Any = None
    """For a table whose columns are known, a ``Columns`` that offers them to choose from."""

    def __init__(self, message: str, *, field: str | None = None, line: int | None = None) -> None:
        super().__init__(message if line is None else f"line {line}: {message}")
        self.field = field
        self.line = line


class LimitExceededError(InvalidInputError):
    """Input larger than one of the operator's limits."""


class BackendError(PbpceError):
    """The backend cannot go on. The job can be resumed once the cause is mended."""


class CapReachedError(PbpceError):
    """The next submission could spend more QPU seconds or dollars than the job may."""


class JobCancelledError(PbpceError):
    """The job's owner asked it to stop."""


class OutOfTimeError(PbpceError):
    """Work was given up at the job's time limit."""
