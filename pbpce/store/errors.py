"""Why the store refuses."""

from pbpce.errors import PbpceError


class NotFoundError(PbpceError):
    """There is no such thing, or it is someone else's."""


class ConflictError(PbpceError):
    """The request does not fit the present state of things."""


class ForbiddenError(PbpceError):
    """The caller may not have that much money, QPU time, room or priority."""


class PausedError(PbpceError):
    """An admin has paused all paid work, so nothing may be sent to a provider for now."""


class ThrottledError(PbpceError):
    """The caller has asked for too much; ``retry_after`` is in seconds."""

    def __init__(self, message: str, *, retry_after: int) -> None:
        super().__init__(message)
        self.retry_after = retry_after


class UnavailableError(PbpceError):
    """The database is out of reach, too busy or refusing writes, for now."""


class SchemaError(PbpceError):
    """The database's schema is not this release's."""


class LeaseLostError(PbpceError):
    """The job has been taken from this worker, whose write was refused."""
