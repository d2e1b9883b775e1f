"""From a file's bytes to text with plain line feeds, however it was saved."""

import codecs
import re

from pbpce.errors import InvalidInputError
from pbpce.graphs.code_pages import likely_code_page
from pbpce.graphs.messages import count, show

_MARKS = (  # UTF-32's mark begins with UTF-16's, so it goes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Python has codecs of these names, but they interpret text, and may yield invalid Unicode.
_NO_CHARSETS = ("unicode-escape", "raw-unicode-escape", "utf-7", "idna", "punycode")
_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!utf)([\w.-]+)""", re.IGNORECASE)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")
_STRAY_BYTE = re.compile("(?<![^\x00-\x7f])[\udc80-\udcff]|[\udc80-\udcff](?![^\x00-\x7f])")
_OPENING_FENCE = re.compile(r"\A(\s*+)```[\w-]* *$", re.MULTILINE)


def decode(data: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, and a notice if its encoding had to be inferred."""
    notices: list[str] = []
    encoding = _marked_encoding(data) or encoding
    if encoding is None and _looks_binary(data):
        raise InvalidInputError(
            "the file is not text; save the graph as CSV, xlsx or another graph format"
        )
    try:
        if codecs.lookup(encoding or "utf-8").name in _NO_CHARSETS:
            raise LookupError(encoding)
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise _undecodable(data, error, f"is not valid {encoding}") from error
        text, notices = _decode_legacy(data, error)
    except (LookupError, ValueError) as error:
        raise InvalidInputError(
            f"{show(encoding)} is not a known text encoding; try utf-8, cp1252, cp1251 or gbk",
            field="charset",
        ) from error
    return _tidy(text), notices


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows in the zero byte that goes with each ASCII character.
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > min(len(data), 2000) / 5 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _looks_binary(data: bytes) -> bool:
    # Fixed-width exports pad text with NUL, so those alone prove nothing.
    sample = data[:4096].decode("latin-1").replace("\x00", "")
    return len(_CONTROL.findall(sample)) > max(2, len(sample) / 50)


def _decode_legacy(data: bytes, error: UnicodeDecodeError) -> tuple[str, list[str]]:
    if declared := _DECLARATION.match(data):
        return decode(data, declared[1].decode())
    if (mended := _mend_stray_bytes(data)) is not None:
        return mended
    if (page := likely_code_page(data)) is None:
        raise _undecodable(data, error, "is not UTF-8, and the code page cannot be told") from error
    notice = f"the file is not UTF-8 and was read as {page}; if names look wrong, give --charset"
    return data.decode(page), [notice]


def _mend_stray_bytes(data: bytes) -> tuple[str, list[str]] | None:
    """UTF-8 into which an editor with Windows' default code page put a few letters."""
    text = data.decode(errors="surrogateescape")
    strays = len(data) - len(text.encode(errors="ignore"))
    proper = len(text) - strays - len(text.encode("ascii", errors="ignore"))
    if not proper or strays > 10_000:
        return None
    text, mended = _STRAY_BYTE.subn(
        lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252", "replace"), text
    )
    if mended < strays or likely_code_page(data) not in (None, "cp1252"):
        return None
    return text, [f"read {count(strays, 'byte')} outside UTF-8 as cp1252"]


def _undecodable(data: bytes, error: UnicodeDecodeError, cause: str) -> InvalidInputError:
    return InvalidInputError(
        f"the byte 0x{error.object[error.start]:02x} {cause}; save the file as UTF-8, or name "
        "its encoding with --charset (such as cp1252, cp1251, gbk, cp932 or cp949)",
        field="charset",
        line=max(data.count(end, 0, error.start) for end in (b"\n", b"\r")) + 1,
    )


def _tidy(text: str) -> str:
    # Joined files keep a byte-order mark at each seam, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    if _OPENING_FENCE.match(text):
        text = _OPENING_FENCE.sub(r"\1", text).rstrip().removesuffix("```")
    return text
