"""Which legacy code page makes a file's names look like words.

Detectors that rely on letter statistics need prose. A graph file holds a few short names among
digits, so each page is judged by whether its reading is well formed in one script.
"""

import re
from collections.abc import Callable
from itertools import islice, pairwise

_RUN = re.compile("[A-Za-z]?[^\x00-\x7f]+[A-Za-z]?")
_PUNCTUATION = dict.fromkeys(map(ord, "\xa0‘’“”«»–—…•·°€®™№×²µ、。・（）\u3000"))


def likely_code_page(data: bytes) -> str | None:
    """The page that fits best, the commonest among equals; None if there is no telling."""
    fits = {page: _fit(data, page, is_word) for page, is_word in _PAGES.items()}
    best = max(fits, key=fits.__getitem__)
    # Korean syllables share their bytes with the commonest Chinese characters.
    if fits[best] < 0.8 or (best == "gbk" and fits["cp949"] == fits["gbk"]):
        return None
    return best


def _fit(data: bytes, page: str, is_word: Callable[[str], bool]) -> float:
    try:
        text = data.decode(page)
    except UnicodeDecodeError:
        return 0
    runs = {run[0].translate(_PUNCTUATION) for run in islice(_RUN.finditer(text), 2000)}
    return sum(run.isascii() or is_word(run) for run in runs) / max(len(runs), 1)


def _latin(run: str) -> bool:
    shape = re.fullmatch("[A-Za-z][À-ž]{1,3}[A-Za-z]?|[À-ž]{1,3}[A-Za-z]|[¡-ž]", run)
    return shape is not None and _well_cased(run)


def _cyrillic(run: str) -> bool:
    return re.fullmatch("[А-яЁёЄєІіЇїҐґЎў]+", run) is not None and _well_cased(run)


def _japanese(run: str) -> bool:
    return re.fullmatch("[A-Za-zぁ-ー一-鿿々０-ｚ]+", run) is not None


def _chinese(run: str) -> bool:
    common = run.encode("gb2312", errors="ignore").decode("gb2312") == run
    return common and re.fullmatch("[A-Za-z一-鿿]+", run) is not None


def _korean(run: str) -> bool:
    return re.fullmatch("[A-Za-z가-힣]+", run) is not None


def _well_cased(run: str) -> bool:
    return not any(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(run))


_PAGES = {
    "cp1252": _latin,
    "cp1250": _latin,
    "cp1251": _cyrillic,
    "mac_roman": _latin,
    "cp932": _japanese,
    "gbk": _chinese,
    "cp949": _korean,
}
