"""What the command says, and which code it exits with, when something goes wrong."""

from enum import IntEnum

import typer
from pydantic import ValidationError

from pbpce.cli.flags import in_terms_of_flags
from pbpce.errors import InvalidInputError, JobCancelledError, PbpceError
from pbpce.wire.validation import explain


class ExitCode(IntEnum):
    FAILED = 1
    BAD_INPUT = 2
    CANCELLED = 3
    WRONG_STATUS = 4
    UNAVAILABLE = 5
    DENIED = 6
    INTERRUPTED = 130


_BY_HTTP_STATUS = {
    401: ExitCode.DENIED,
    403: ExitCode.DENIED,
    404: ExitCode.BAD_INPUT,
    409: ExitCode.WRONG_STATUS,
}


def diagnose(error: Exception) -> tuple[str, ExitCode]:
    """A line for the user, and the code to exit with."""
    from pbpce.wire.transport import ServiceError  # It loads httpx, which --help should not.

    match error:
        case typer.TyperException():
            return error.format_message(), ExitCode.BAD_INPUT
        case typer.Abort():
            return "interrupted", ExitCode.INTERRUPTED
        case InvalidInputError():
            return in_terms_of_flags(error), ExitCode.BAD_INPUT
        case ValidationError(title="Settings" | "Limits"):
            return _bad_variable(error), ExitCode.BAD_INPUT
        case JobCancelledError():
            return str(error), ExitCode.CANCELLED
        case TimeoutError() if isinstance(error, PbpceError):
            return str(error), ExitCode.WRONG_STATUS
        case ServiceError(status=401):
            return "the service wants a valid API key in PBPCE_API_KEY", ExitCode.DENIED
        case ServiceError():
            return str(error), _BY_HTTP_STATUS.get(error.status or 0, ExitCode.UNAVAILABLE)
        case PbpceError() | OSError():
            return str(error), ExitCode.FAILED
    hint = "set PBPCE_TRACEBACK=1 to see where"
    return f"unexpected {type(error).__name__}: {error}; {hint}", ExitCode.FAILED


def _bad_variable(error: ValidationError) -> str:
    first = error.errors()[0]
    name = f"PBPCE_{first['loc'][0]}".upper()
    first["loc"] = (name,)
    return str(explain([first], {name: first["input"]}))
