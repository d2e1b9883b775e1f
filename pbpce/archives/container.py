"""The zip file around an archive's members. It is read in memory, and never unpacked to disk."""

import io
import os
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Self

from pbpce.errors import InvalidInputError
from pbpce.limits import Limits

FilePath = str | os.PathLike[str]
Member = tuple[str, bytes]

_DIRECTORY_ENTRY = b"PK\x01\x02"
_MEMBERS_OF_A_RUN = 8
_SMALL_BYTES = 8 * 2**20
_MOST_EXPANSION = 100
"""How many times a large member may grow when it is unpacked. JSON of numbers grows under 20."""
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, OverflowError, RuntimeError)


def pack(members: Iterable[Member], limits: Limits | None = None) -> bytes:
    """The zip file. It holds no dates, so equal members give equal bytes."""
    buffer, size = io.BytesIO(), 0
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members:
            size += len(content)
            if limits:
                _check_size(size, limits)
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED, compresslevel=1)
    return buffer.getvalue()


def write(path: FilePath, content: bytes) -> None:
    """Replace the file in one step, so that a failure leaves an older archive whole."""
    target = Path(path).resolve()
    draft = target.with_name(f".{target.name[:200]}.{os.getpid()}")
    try:
        if target.exists() and not target.is_file():
            raise InvalidInputError(f"cannot write {os.fspath(path)}: it is not a file")
        draft.write_bytes(content)
        draft.replace(target)
    except OSError as error:
        if draft.is_file():
            draft.unlink()
        raise InvalidInputError(f"cannot write {os.fspath(path)}: {error.strerror}") from None


class Container:
    """An archive's members by name. All sizes are checked before anything is unpacked."""

    def __init__(self, content: bytes, limits: Limits) -> None:
        most = _MEMBERS_OF_A_RUN * (limits.max_study_jobs + 1)
        if content.count(_DIRECTORY_ENTRY) > most:
            raise InvalidInputError(
                f"it has over {most:,} members, more than a study within PBPCE_MAX_STUDY_JOBS"
            )
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        except _ZIP_FAULTS:
            damaged = content.startswith(b"PK")
            why = "it is damaged or cut short" if damaged else "it is not a zip file"
            raise InvalidInputError(why) from None
        self._entries = {entry.filename: entry for entry in self._zip.infolist()}
        _check_size(sum(entry.file_size for entry in self._entries.values()), limits)
        for name, entry in self._entries.items():
            if entry.file_size > max(_SMALL_BYTES, _MOST_EXPANSION * entry.compress_size):
                raise InvalidInputError(
                    f"{name[:60]!r} would unpack from {entry.compress_size:,} to "
                    f"{entry.file_size:,} bytes, which is too large for anything that pbpce writes"
                )

    @classmethod
    def open(cls, path: FilePath, limits: Limits) -> Self:
        try:
            _check_size(Path(path).stat().st_size, limits)
            with Path(path).open("rb") as file:
                return cls(file.read(limits.max_archive_bytes), limits)
        except OSError as error:
            raise InvalidInputError(error.strerror or str(error)) from None

    def __contains__(self, name: str) -> bool:
        return name in self._entries

    def read(self, name: str) -> bytes:
        """No more is unpacked than the directory promised, whatever the member really holds."""
        if (entry := self._entries.get(name)) is None:
            raise InvalidInputError(f"{name} is missing")
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InvalidInputError(f"{name} is compressed by another method than deflate")
        try:
            with self._zip.open(entry) as member:
                return member.read(entry.file_size + 1)
        except _ZIP_FAULTS as error:
            raise InvalidInputError(f"{name} is damaged: {str(error)[:100]}") from None


def _check_size(size: int, limits: Limits) -> None:
    limits.check("max_archive_bytes", size, unit="bytes in an archive")
