import gzip
import json
import os
import runpy
from pathlib import Path

import pytest

from pbpce.errors import InvalidInputError, LimitExceededError
from pbpce.graphs.graph import Graph
from pbpce.limits import Limits
from pbpce.programs.reading import parse_program, read_program
from pbpce.programs.subjects import as_subject, parse_subject
from tests.unit.programs.samples import (
    GENERAL_MPS,
    INDEXED_LP,
    INLINE,
    OPTIMUM,
    PLAIN_LP,
    QBSOLV,
    optimum,
    read,
)

MISREAD = Path(os.environ.get("PBPCE_TEST_MISREAD", "../shared/misread"))
EXPORTS = Path(os.environ.get("PBPCE_TEST_PROGRAM_FORMATS", "../shared/program-formats"))
PAIRS = [[i, j, 1] for i in range(80) for j in range(i)]


def lp(objective="x + y", rows="c: x + y <= 1", rest="Binaries\n x y\nEnd"):
    return f"Maximize\n {objective}\nSubject To\n {rows}\n{rest}\n"


@pytest.mark.parametrize(
    ("content", "format", "notices"),
    [
        (json.dumps(INLINE).encode(), "json", []),
        (json.dumps({"program": INLINE, "solver": {}}).encode(), "json", ["left its 'solver'"]),
        (gzip.compress(PLAIN_LP.replace("\n", "\r\n").encode("utf-16")), "lp", []),
        (PLAIN_LP.replace("- 6 ", "−\xa06\xa0").encode(), "lp", ["typeset"]),
        (INDEXED_LP.encode(), "lp", ["'Constant' as constant", "'Rgsize[0]' as the range"]),
        (GENERAL_MPS.encode(), "mps", ["as binary, such as 'd'", "*SENSE", "'ONE' as constant"]),
    ],
    ids=["inline", "job", "packed", "pasted", "indexed", "mps"],
)
def test_one_model_is_known_and_read_in_every_dialect(content, format, notices):
    program = parse_subject(content)
    assert (program.format, program.num_variables, optimum(program)) == (format, 4, OPTIMUM)
    assert sorted(zip(program.low, program.high, strict=True))[-1] == (1, 2)
    for words, notice in zip(notices, program.notices, strict=True):
        assert words in notice


def test_indicators_fixed_variables_and_guesses_are_kept_and_told():
    rows = "r: z = 1 -> x + y <= 1\n r: x + x + z <= 3"
    program = read(lp("3 x + 2 y + z + [ 4 y * z ]", rows, "Bounds\n z = 1\nBinaries\n x y z"))
    assert (optimum(program), program.pins.tolist()) == (7, [0, 0, -1])
    for words in ("face value", "no End line", "summed", "indicator", "renamed 1 constraint"):
        assert words in " ".join(program.notices)


def test_a_qubo_file_counts_its_entries_as_its_format_does():
    assert optimum(read(QBSOLV)) == -3.5
    assert "no sense" in read(QBSOLV).notices[0]
    maximized = read(QBSOLV, sense="max")
    assert (optimum(maximized), maximized.notices) == (4.5, ())
    assert optimum(read("# ObjectiveOffset 10\n2 2\n1 1 1\n1 2 -2\n")) == 7


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (lp(rest="Bounds\n y <= 5\nGenerals\n y\nEnd"), r"continuous .*'x'.* MIP solver"),
        (lp("3,5 x + y"), "line 2: '3,5' has a decimal comma"),
        (lp(rest="General Constraints\n g: x = AND ( y )\nEnd"), "general constraints"),
        (lp(rest=""), "cut short"),
        (
            GENERAL_MPS.replace("a         size", "a         sise"),
            "line 11: .*'sise' is not defined",
        ),
        (GENERAL_MPS.removesuffix("ENDATA\n"), "cut short"),
        (QBSOLV.removesuffix("1 2 3\n"), "cut short"),
        (QBSOLV.replace("1 2 3", "1 3 3"), "line 6: .* outside 0 to 2"),
        (QBSOLV.replace("1.5", "nan"), "line 4: .* finite"),
        ('{"linear": [["a", NaN]]}', "term 0 .* finite"),
        ('{"linear": [["a", 1]], "objective": 1}', "objective: the key is unknown; use sense"),
        ('{"constraints": [{"name": "r", "terms": [["a", 1]]}]}', "'r' has no bound"),
        ('{"fixed": [["a", 2]]}', "'a' must be fixed at either 0 or 1"),
        ('{"sense": "max"}', "no variables"),
        (" \n", "empty"),
        ("a,b\nb,c\n", "not a program"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_refusal_names_its_cause(text, words):
    with pytest.raises(InvalidInputError, match=words):
        read(text)


@pytest.mark.parametrize(
    ("text", "limit", "words"),
    [
        (json.dumps(INLINE), {"max_nodes": 3}, "4 variables"),
        (json.dumps(INLINE), {"max_edges": 9}, "10 terms"),
        ("p qubo 0 999999999999 0 0", {}, "999,999,999,999 variables"),
        ('{"linear": [' + "[]," * 99, {"max_nodes": 5, "max_edges": 5}, "over 40 lists"),
        (PLAIN_LP, {"max_body_bytes": 50}, "PBPCE_MAX_BODY_BYTES"),
        (lp(rows="x <= 1\n" * 99), {"max_nodes": 5, "max_edges": 5}, "5 constraints"),
        (lp("[ x" + " * x" * 9999), {"max_nodes": 5, "max_edges": 5}, "5 terms"),
        (GENERAL_MPS, {"max_edges": 2}, "2 constraints"),
        ("p cnf 2 99\n" + "1 2 0\n" * 99, {"max_nodes": 5, "max_edges": 5}, "5 terms"),
        ("h 1 -999999 0\n", {}, "999,999 variables"),
        ("* #variable= 1\nmin: 1" + " x1" * 9999, {"max_nodes": 5, "max_edges": 5}, "5 terms"),
        (
            json.dumps({"quadratic": PAIRS}),
            {"max_nodes": 99, "max_edges": 1500},
            "more than 1,500 terms",
        ),
        (json.dumps({"constraints": [{}] * 6}), {"max_edges": 5}, "6 constraints"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_the_limits_on_size_apply(text, limit, words):
    with pytest.raises(LimitExceededError, match=words):
        parse_program(gzip.compress(text.encode()), limits=Limits(**limit))


@pytest.mark.parametrize("text", [INDEXED_LP, GENERAL_MPS, json.dumps(INLINE)], ids=len)
def test_a_program_right_at_the_limits_is_read(text):
    assert optimum(read(text, limits=Limits(max_nodes=4, max_edges=10))) == OPTIMUM


@pytest.mark.parametrize(
    "text",
    [
        "max anna\nmin bob\n",
        '{"edges": [["sense", "linear"]]}',
        "NAME ROWS\nROWS b\n",
        "h 1 0\na 1 2\n",
        "var x\nsolve x\n",
        "# made from a QUBO\n1 2 -3\n2 3 4\n3 4 1\n4 1 1\n",
        '{"a": ["linear"], "linear": ["b"]}',
    ],
)
def test_a_graph_with_a_programs_words_stays_a_graph(text):
    assert isinstance(parse_subject(text.encode()), Graph)


def test_an_option_for_the_other_kind_is_refused():
    with pytest.raises(InvalidInputError, match="weight says how to read a graph"):
        parse_subject(QBSOLV.encode(), weight="w")
    with pytest.raises(InvalidInputError, match="sense is for programs"):
        parse_subject(b"a b\nb c\n", sense="max")


@pytest.mark.skipif(not EXPORTS.is_dir(), reason=f"tools' own exports are not in {EXPORTS}")
def test_tools_own_exports_give_their_optima():
    manifest = json.loads((EXPORTS / "manifest.json").read_text())
    small = [e for e in manifest if e.get("binary_variables") == 8]
    found = {entry["file"]: optimum(read_program(EXPORTS / entry["file"])) for entry in small}
    assert found == pytest.approx({entry["file"]: entry["optimum"] for entry in small})


@pytest.mark.skipif(not MISREAD.is_dir(), reason=f"the awkward inputs are not in {MISREAD}")
def test_awkward_inputs_have_the_readings_of_their_manifest():
    for entry in json.loads((MISREAD / "manifest.json").read_text()):
        path = MISREAD / entry["file"]
        source = runpy.run_path(path)["source"] if path.suffix == ".py" else path
        if "refusal_contains" in entry and "split-column" not in path.name:
            with pytest.raises(InvalidInputError, match=entry["refusal_contains"][0]):
                as_subject(source)
        elif "nodes" in entry:
            graph = as_subject(source)
            assert (graph.num_nodes, graph.num_edges) == (entry["nodes"], entry["edges"]), path
        else:
            program = as_subject(source, format=entry.get("format"))
            assert optimum(program) == entry.get("optimum", 12), path
