"""Damaged files end in a program or a plain refusal. PBPCE_TEST_FUZZ_ROUNDS makes a longer run."""

import json
import os
import random
import re

import numpy as np
import pytest

from pbpce.errors import InvalidInputError
from pbpce.limits import Limits
from pbpce.programs.reading import parse_program
from pbpce.programs.subjects import from_bytes, to_bytes
from tests.unit.programs import samples

ROUNDS = int(os.environ.get("PBPCE_TEST_FUZZ_ROUNDS", "120"))
LIMITS = Limits(max_nodes=200, max_edges=2000)
SOURCES = [
    ("lp", samples.INDEXED_LP),
    (
        "lp",
        samples.PLAIN_LP.replace(
            "Binaries", " e: a = 1 <-> b + c = 1\nBounds\n n <= 4\nGen\n n\nBin"
        ),
    ),
    ("mps", samples.GENERAL_MPS),
    ("mps", samples.KNAPSACK_MPS.replace("ENDATA", "INDICATORS\n IF load fir 1\nENDATA")),
    ("cnf", samples.CNF),
    ("wcnf", samples.OLD_WCNF),
    ("wcnf", samples.NEW_WCNF),
    ("opb", samples.OPB),
    ("dimod-coo", samples.COO.replace("BINARY", "SPIN")),
    ("qbsolv", samples.QBSOLV),
    ("qs", "# ObjectiveOffset 10\n2 2\n1 1 1\n1 2 -2\n"),
    ("qubo-matrix", "-5,3,2\n3,-4,0\n2,0,-3\n"),
    ("json", json.dumps(samples.WIDER)),
]
ODDITIES = [
    *"\n\t []^*/:;~-+=<>\\$%0.,é²٣\0",
    *("nan", "inf", "-inf", "1e999", "1e-320", "1e30", "-0", "00", "9" * 25, "9" * 5000, "->"),
    *("\nEnd\n", "\nBounds\n", " free", "\nRHS\n", "\nSOS\n", "\nQCMATRIX cap\n", "null", "^99"),
]


def damaged(text, dice):
    pieces = re.findall(r"[\w.]+|\s+|.", text)
    for _ in range(dice.choice([1, 1, 2, 4])):
        place = dice.randrange(len(pieces) + 1)
        new = dice.choice([[], [dice.choice(ODDITIES)], [dice.choice(pieces or ODDITIES)]])
        pieces[place : place + dice.choice([0, 1, 1, 1, 8])] = new
    return "".join(pieces)


def outcome(content, format):
    try:
        return parse_program(content.encode(), format=format, limits=LIMITS)
    except InvalidInputError as error:
        return error
    except Exception as error:
        error.add_note(repr(content))
        raise


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("format", "text"), SOURCES, ids=[format for format, _ in SOURCES])
def test_a_damaged_file_is_read_whole_or_refused(format, text):
    refused = 0
    for seed in range(ROUNDS):
        content = damaged(text, random.Random(seed))
        found = outcome(content, format if seed % 4 else None)
        if isinstance(found, InvalidInputError):
            refused += 1
            assert len(str(found)) < 1000, content
            assert found.line is None or 1 <= found.line <= content.count("\n") + 1, content
        else:
            stored = from_bytes(to_bytes(found))
            assert np.isfinite(stored.value(stored.upper)), content
            assert not np.isnan([*stored.low, *stored.high]).any(), content
    assert 0 < refused < ROUNDS


@pytest.mark.parametrize(
    ("format", "text"),
    [each for each in SOURCES if each[0] in ("lp", "mps", "opb")],
    ids=lambda value: value[:3],
)
def test_no_number_in_a_file_is_skipped_in_silence(format, text):
    original = to_bytes(outcome(text, format))
    for number in re.finditer(r"(?<=[ \n+-])\d+(?=\s)", text):
        changed = f"{text[: number.start()]}{int(number[0]) + 2}{text[number.end() :]}"
        found = outcome(changed, format)
        assert isinstance(found, InvalidInputError) or to_bytes(found) != original, changed
