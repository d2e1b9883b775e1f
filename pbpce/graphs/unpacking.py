"""Compressed files, unpacked no further than the limits on size and on repetition."""

import bz2
import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from pbpce.errors import InvalidInputError, LimitExceededError
from pbpce.graphs.messages import show
from pbpce.limits import Limits

ZIP_SIGNATURE = b"PK\x03\x04"

_CHUNK = 2**20
_FREE_ITEMS = 2**20
_ITEMS_PER_BYTE = 16


def unpack(data: bytes, limits: Limits) -> bytes:
    """The content of a gzip or bzip2 file; any other file as it is."""
    check_size(len(data), limits)
    stream: io.BufferedIOBase
    if data.startswith(b"\x1f\x8b"):
        stream = gzip.GzipFile(fileobj=io.BytesIO(data))
    elif data.startswith(b"BZh") and data[4:10] == b"1AY&SY":
        stream = bz2.BZ2File(io.BytesIO(data))
    else:
        return data
    try:
        with stream:
            content = read_within_limit(stream, limits)
    except (OSError, EOFError, zlib.error) as error:
        raise InvalidInputError(
            f"the compressed file is damaged ({error}); download or pack it again"
        ) from error
    _check_repetition(_items(content), len(data))
    return content


def zip_names(data: bytes) -> list[str]:
    with _opened(data) as archive:
        return archive.namelist()


def zip_parts(data: bytes, limits: Limits) -> Iterator[tuple[str, bytes]]:
    """Each part's name and content. No part unpacks to more than it declares."""
    items = 0
    with _opened(data) as archive:
        check_size(sum(part.file_size for part in archive.infolist()), limits)
        for part in archive.infolist():
            with archive.open(part) as stream:
                content = stream.read(part.file_size)
            if not part.filename.endswith(".npy"):
                _check_repetition(items := items + _items(content), len(data))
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


def _items(content: bytes) -> int:
    """Lines, tags and brackets: what reading costs time and memory for, in any format."""
    return max(map(content.count, b"\n\r")) + sum(map(content.count, b"<[{"))


def _check_repetition(items: int, packed: int) -> None:
    """Distinct edges take a byte or more each, however well they are packed."""
    if items > _FREE_ITEMS + _ITEMS_PER_BYTE * packed:
        raise LimitExceededError(
            f"the file's {packed:,} bytes unpack to {items:,} lines or records, so it repeats "
            "itself beyond the limit for a compressed file; merge the repeats, or unpack it first"
        )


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
