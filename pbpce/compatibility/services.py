"""Lets this client work with the service of release 0.1, which knows only graphs."""

import os
from typing import Any

from pbpce.errors import InvalidInputError
from pbpce.graphs.unpacking import unpack
from pbpce.limits import Limits
from pbpce.programs.subjects import is_program_file


def upload_route(content: bytes, path: str | os.PathLike[str], reading: dict[str, Any]) -> str:
    """A graph's file goes to the route that services of every release have."""
    try:
        program = is_program_file(unpack(content, Limits()), os.fspath(path), reading.get("format"))
    except InvalidInputError:  # too large to unpack here, or damaged: the service judges it
        program = True
    return "/v1/uploads" if program or "sense" in reading else "/v1/graphs"
