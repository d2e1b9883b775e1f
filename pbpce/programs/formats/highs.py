"""LP and MPS text, parsed by HiGHS in a process of its own.

HiGHS is native code and the text is anyone's, so a crash or a hang must end nothing but that
process. HiGHS tells of what it drops only in its log, which here becomes errors and notices.
"""

import json
import re
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import show_some
from pbpce.programs.draft import Domains, Draft, Ranges
from pbpce.programs.formats.disguise import restore
from pbpce.programs.terms import Terms

_CHILD = Path(__file__).with_name("highs_child.py")
_SECONDS = 60.0
_MOST_NOTICES = 5
_PLACE = re.compile(r"^ *--> .*:(\d+):\d+$", re.MULTILINE)
_HELP = re.compile(r"^ *= help: (.*)$", re.MULTILINE)
_TINY = re.compile(r"contains (\d+) .* (?:at/below|less than or equal to)")
_LOSS = re.compile(r"ignor|not defined|duplicate", re.IGNORECASE)


def parse(text: str, kind: Literal["lp", "mps"]) -> Draft:
    """The model in the text, with any disguise of its names undone."""
    answer = _ask_child(text, kind)
    notices = _judge([restore(entry) for entry in answer["log"]])
    if (model := answer["model"]) is None:
        raise InvalidInputError(f"the file is not valid {kind.upper()}")
    labels = [restore(name) for name in model["columns"]]
    size, kinds = len(labels), model["kinds"] or ["kContinuous"] * len(labels)
    if semi := [label for label, kind in zip(labels, kinds, strict=True) if "Semi" in kind]:
        raise InvalidInputError(
            f"the program has semi-continuous variables ({show_some(semi)}), "
            "and only 0/1 variables can be solved"
        )
    lower, upper, low, high, linear = (
        np.array(model[key], np.float64) for key in ("lower", "upper", "low", "high", "linear")
    )
    names = [restore(name) for name in model["rows"]] or [""] * len(low)
    triangle = _sparse(model["hessian"], (size, size))  # of H, in the objective ½xᵀHx
    square = csr_array(triangle - diags_array(triangle.diagonal() / 2)) if size else triangle
    pairs, entries = square.tocoo(), _sparse(model["matrix"], (len(low), size)).tocoo()
    terms = [
        Terms.of([model["constant"]]),
        Terms.of(linear, range(size)),
        Terms.of(pairs.data, pairs.row, pairs.col),
        Terms.of(entries.data, entries.col, owners=entries.row),
    ]
    given = [None if name.startswith("HiGHS_R") else name for name in names]
    return Draft(
        labels,
        "max" if model["maximize"] else "min",
        Terms.joined(terms),
        Ranges(low, high, given, [None] * len(low)),
        Domains(lower, upper, np.array([kind == "kInteger" for kind in kinds], bool)),
        notices,
    )


def _ask_child(text: str, kind: str) -> Any:
    with TemporaryDirectory(prefix="pbpce-") as folder:
        source, answer = Path(folder, f"model.{kind}"), Path(folder, "answer.json")
        source.write_text(text, encoding="utf-8", newline="\n")
        began = time.monotonic()
        command = [sys.executable, "-P", str(_CHILD), str(source), str(answer), str(_SECONDS)]
        child = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
        if child.returncode == 0:
            return json.loads(answer.read_text())
    if time.monotonic() - began >= _SECONDS:
        fate = f"did not finish within {_SECONDS:g} seconds"
    else:
        last_words = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        fate = f"crashed ({last_words[:200] or f'status {child.returncode}'})"
    raise InvalidInputError(
        f"HiGHS, which reads {kind.upper()} files, {fate}; "
        "the file may be damaged, so export it again"
    )


def _judge(log: list[str]) -> list[str]:
    """Raise the first error, or warning of something lost. Other warnings are notices."""
    notices: dict[str, None] = {}
    for entry in log:
        level, _, message = entry.partition(":")
        if level == "Rows" and "Infinity" in message:
            notices["took rows' bounds of 1e20 or more as infinite"] = None
        if level not in ("ERROR", "WARNING"):
            continue
        words = message.strip().partition("\n")[0][:200].removesuffix(": ignored")
        line = int(place[1]) if (place := _PLACE.search(message)) else None
        advice = f"; {help[1]}" if (help := _HELP.search(message)) else ""
        if tiny := _TINY.search(words):
            notices[f"dropped coefficients no larger than 1e-12 ({tiny[1]} of them)"] = None
        elif level == "ERROR" or _LOSS.search(message):
            words = words.replace(" is ignored", " cannot be read").replace(" by HiGHS", "")
            raise InvalidInputError(words + advice, line=line)
        else:
            notices[f"{f'line {line}: ' if line else ''}{words}{advice}"] = None
    shown, more = list(notices)[:_MOST_NOTICES], len(notices) - _MOST_NOTICES
    return shown + [f"and {more:,} more like these"] * (more > 0)


def _sparse(by_columns: list[list[float]], shape: tuple[int, int]) -> csr_array:
    values, rows, starts = by_columns
    if not values:
        return csr_array(shape)
    starts = starts + starts[-1:] * (shape[1] + 1 - len(starts))
    return csc_array((values, rows, starts), shape, dtype=np.float64).tocsr()
