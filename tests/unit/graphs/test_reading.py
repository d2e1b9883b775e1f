"""From a path or bytes to text: encodings, compression and workbooks."""

import gzip
import io
import subprocess
import sys
import zipfile
from datetime import datetime
from pathlib import Path

import pytest

from pbpce.errors import InvalidInputError, LimitExceededError
from pbpce.graphs.reading import read_graph
from pbpce.limits import Limits
from tests.unit.graphs.samples import edges_of, mentions, parse, weights, xlsx

HEADER = ["Source", "Target", "Weight"]
TABLE = [HEADER, ["a", "b", 2.5], ["b", "c", 4]]
PATH = weights(("a", "b", 2.5), ("b", "c", 4))


def with_sheet(workbook, edit):
    """The workbook with the XML of its first sheet edited."""
    result = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook)) as before,
        zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as after,
    ):
        for name in before.namelist():
            content = before.read(name)
            after.writestr(name, edit(content) if name.endswith("sheet1.xml") else content)
    return result.getvalue()


def test_the_example_is_read_without_notices():
    graph = read_graph(Path(__file__).parents[3] / "examples" / "racks.csv")
    assert (graph.num_nodes, graph.notices) == (40, ())


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InvalidInputError, match=r"absent\.csv.*No such file"):
        read_graph(tmp_path / "absent.csv")


@pytest.mark.parametrize("option", ["format", "duplicates", "charset"])
def test_an_unknown_option_value_is_named(option):
    with pytest.raises(InvalidInputError, match="'nonsense'") as refusal:
        parse("a b", **{option: "nonsense"})
    assert refusal.value.field == option


def test_reading_imports_no_heavy_library():
    code = "import sys, pbpce.graphs.reading, pbpce.graphs.export; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {"networkx", "openpyxl", "qiskit", "numba"}.isdisjoint(modules)


@pytest.mark.parametrize(
    ("names", "page"),
    [
        (("café", "Zürich – Süd"), "cp1252"),
        (("São João", "O’Hare €5"), "cp1252"),
        (("Łódź", "Kraków"), "cp1250"),
        (("Москва", "Тверь"), "cp1251"),
        (("café", "Zürich"), "mac_roman"),
        (("東京", "おおさか"), "cp932"),
        (("北京", "上海"), "gbk"),
    ],
)
def test_legacy_code_pages_are_told_and_reported(names, page):
    graph = parse(f"source,target\n{','.join(names)}\n".encode(page))
    assert graph.labels == names
    assert mentions(graph, f"read as {page}")


def test_a_code_page_that_cannot_be_told_must_be_named():
    data = "source,target\n서울,부산\n".encode("cp949")
    with pytest.raises(InvalidInputError, match=r"line 2: .*--charset"):
        parse(data)
    assert parse(data, charset="cp949").labels == ("서울", "부산")


def test_a_stray_legacy_byte_does_not_split_a_node():
    graph = parse("café,a\n".encode() + "café,b\n".encode("cp1252"))
    assert graph.labels == ("café", "a", "b")
    assert mentions(graph, "1 byte outside UTF-8")


def test_xml_is_read_in_the_encoding_it_declares():
    text = '<?xml version="1.0" encoding="ISO-8859-7"?><graphml><edge source="α" target="β"/>'
    assert parse(f"{text}</graphml>".encode("iso-8859-7")).labels == ("α", "β")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (bytes(range(256)), "not text"),
        (gzip.compress(b"a b\n" * 100)[:-12], "damaged"),
        ("a b\n".encode("utf-16")[:-1], "not valid utf-16"),
        (b"PK\x03\x04 and no more", "not a readable xlsx"),
    ],
    ids=["binary", "cut gzip", "cut utf-16", "cut zip"],
)
def test_what_is_no_text_is_refused(data, cause):
    with pytest.raises(InvalidInputError, match=cause):
        parse(data)


def test_the_size_limit_applies_to_the_unpacked_file():
    padding = b" " * 200_000
    for data in (gzip.compress(b"a b" + padding), with_sheet(xlsx(TABLE), lambda x: x + padding)):
        assert len(data) < 100_000
        with pytest.raises(LimitExceededError, match="unpacked"):
            parse(data, limits=Limits(max_body_bytes=100_000))


@pytest.mark.parametrize(
    "sheets",
    [
        [[["Rack traffic"], [], *([None, *row] for row in TABLE), [], [None, "Total", None, 6.5]]],
        [[[None, None, *row] for row in TABLE[1:]]],
        [[["Notes", "by me"], ["more", "notes"], ["and", "more"], ["and", "on"]], TABLE],
        [[["Notes"]], TABLE[1:]],
        [[HEADER, [" a ", "b", "2,5"], ["b", "c", "4"]]],
    ],
)
def test_the_table_is_found_in_a_workbook(sheets):
    assert edges_of(parse(xlsx(*sheets))) == PATH


def test_sheets_that_were_not_read_are_named():
    assert mentions(parse(xlsx(TABLE, TABLE)), "sheet 'Sheet', and not 'Sheet1'")


def test_cells_keep_their_meaning():
    graph = parse(xlsx([HEADER, ["007", 8.0, 1.234], [8, datetime(2024, 3, 1), "2,5"]]))
    assert graph.labels == ("007", "8", "2024-03-01")
    assert graph.weights.tolist() == [1.234, 2.5]


def test_a_bad_cell_is_refused_with_its_row():
    with pytest.raises(InvalidInputError, match=r"line 5: .*'#N/A'"):
        parse(xlsx([*TABLE, [], ["c", "d", "#N/A"]]))


def test_a_formula_that_was_never_calculated_is_reported():
    assert mentions(parse(xlsx([*TABLE, ["c", "d", "=2*3"]])), "formulas have no saved result")


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda xml: b'<!DOCTYPE x [<!ENTITY a "b">]>' + xml, "entities"),
        (lambda xml: xml[:-40], "not a readable xlsx"),
    ],
)
def test_a_broken_sheet_is_refused(edit, cause):
    with pytest.raises(InvalidInputError, match=cause):
        parse(with_sheet(xlsx(TABLE), edit))
