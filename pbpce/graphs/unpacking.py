"""Compressed files, unpacked no further than the size limit."""

import bz2
import gzip
import io
import zlib

from pbpce.errors import InvalidInputError, LimitExceededError
from pbpce.limits import Limits

_CHUNK = 2**20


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
            return read_within_limit(stream, limits)
    except (OSError, EOFError, zlib.error) as error:
        raise InvalidInputError(
            f"the compressed file is damaged ({error}); download or pack it again"
        ) from error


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
