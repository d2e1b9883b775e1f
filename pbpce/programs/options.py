"""How a program's file is to be read. This loads no NumPy, so the CLI's help can be built on it."""

from typing import Literal

from pydantic import Field

from pbpce.graphs.options import ReadOptions
from pbpce.spec import Options

Sense = Literal["min", "max"]


class ProgramOptions(Options):
    """The keyword arguments of ``read_program``, as flags and query parameters offer them."""

    format: str | None = Field(None, description="Left out, it is told from the file.")
    charset: str | None = Field(None, description="A legacy text file's code page.")
    sense: Sense | None = Field(
        None, description="A program's sense, in place of its file's. A QUBO file has none."
    )


class FileOptions(ReadOptions, ProgramOptions):
    """For a file that may hold a graph or a program."""
