"""Compressed files, unpacked no further than the limits on size and on repetition."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath

from pbpce.errors import InvalidInputError, LimitExceededError
from pbpce.graphs.messages import show
from pbpce.limits import Limits

ZIP_SIGNATURE = b"PK\x03\x04"
NPY_SIGNATURE = b"\x93NUMPY"

_CHUNK = 2**20
_FREE_ITEMS, _ITEMS_PER_BYTE = 2**20, 16  # lines, tags and brackets
_FREE_BYTES, _BYTES_PER_BYTE = 2**22, 200


def unpack(data: bytes, limits: Limits) -> bytes:
    """The content of a gzip, bzip2 or xz file; any other file as it is."""
    check_size(len(data), limits)
    opener: Callable[[io.BytesIO], io.BufferedIOBase]
    if data.startswith(b"\x1f\x8b"):
        opener = gzip.open
    elif data.startswith(b"BZh") and data[4:10] == b"1AY&SY":
        opener = bz2.open
    elif data.startswith(b"\xfd7zXZ\0"):
        opener = lzma.open
    else:
        return data
    try:
        with opener(io.BytesIO(data)) as stream:
            content = read_within_limit(stream, limits)
    except (OSError, EOFError, MemoryError, zlib.error, lzma.LZMAError) as error:
        raise InvalidInputError(
            f"the compressed file is damaged ({error}); download or pack it again"
        ) from error
    _Repetition(len(data)).add(content)
    return content


def suffix_of(filename: str | None) -> str:
    """The extension of the unpacked file, in small letters."""
    return PurePath(re.sub(r"\.(?:gz|bz2|xz|zip)$", "", (filename or "").lower())).suffix


def zip_names(data: bytes) -> list[str]:
    with _opened(data) as archive:
        return archive.namelist()


def zip_parts(data: bytes, limits: Limits) -> Iterator[tuple[str, bytes]]:
    """Each part's name and content. No part unpacks to more than it declares."""
    repetition = _Repetition(len(data))
    with _opened(data) as archive:
        check_size(sum(part.file_size for part in archive.infolist()), limits)
        for part in archive.infolist():
            with archive.open(part) as stream:
                content = stream.read(part.file_size)
            repetition.add(content)
            yield part.filename, content


@contextmanager
def _opened(data: bytes) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            yield archive
    except InvalidInputError:
        raise
    except Exception as error:  # zipfile lets the errors of each way of packing through
        raise InvalidInputError(
            f"the file is not a readable xlsx workbook or .npz ({show(str(error))}); save it again"
        ) from error


class _Repetition:
    """Holds what a file unpacks to in proportion to its size, so a small upload costs little.

    Distinct edges take a byte or more each, however well they are packed. Only the zeros of a
    matrix shrink to nothing, and those are cheap to read.
    """

    def __init__(self, packed: int) -> None:
        self._packed = packed
        self._items_left = _FREE_ITEMS + _ITEMS_PER_BYTE * packed
        self._bytes_left = _FREE_BYTES + _BYTES_PER_BYTE * packed

    def add(self, content: bytes) -> None:
        self._bytes_left -= len(content.translate(None, b"\x000.,; \t"))
        if not content.startswith(NPY_SIGNATURE):
            lines = max(map(content.count, b"\n\r"))
            self._items_left -= lines + sum(map(content.count, b"<[{"))
        if min(self._items_left, self._bytes_left) < 0:
            raise LimitExceededError(
                f"the file's {self._packed:,} bytes unpack to {len(content):,}, and repeat "
                "themselves beyond the limit for a compressed file; merge the repeated edges, or "
                "save it without compression"
            )


def file_bytes(path: str | os.PathLike[str], limits: Limits) -> bytes:
    try:
        with Path(path).open("rb") as stream:
            return read_within_limit(stream, limits)
    except OSError as error:
        raise InvalidInputError(f"cannot read {os.fspath(path)!r}: {error.strerror}") from error


def read_within_limit(stream: io.BufferedIOBase, limits: Limits) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        content.write(chunk)
        check_size(content.tell(), limits)
    return content.getvalue()


def check_size(size: int, limits: Limits) -> None:
    if size > limits.max_body_bytes:
        raise LimitExceededError(
            f"the file, unpacked, is over the limit of {limits.max_body_bytes:,} bytes; "
            "use a smaller one, or raise PBPCE_MAX_BODY_BYTES"
        )
