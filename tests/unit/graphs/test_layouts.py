"""Tables as pandas, R and other tools write them: what is a header, an end, a weight, a total."""

import csv

import pandas as pd
import pytest

from pbpce.errors import InvalidInputError
from pbpce.graphs.summary import Columns, GraphSummary
from tests.unit.graphs.samples import edges_of, mentions, parse, weights

WORDS = [("oak", "fir", 2.5), ("fir", "yew", 4.0), ("yew", "box", 1.5), ("oak", "yew", 3.0)]
NUMBERS = [(20, 30, 2.5), (30, 40, 4.0), (40, 50, 1.5), (20, 40, 3.0)]
TRIANGLE = weights(("a", "b", 1), ("a", "c", 2), ("b", "c", 4))
NUMBERED_TRIANGLE = weights((1, 2, 1), (1, 3, 2), (2, 3, 4))


def as_r_writes(frame, **options):
    named = frame.set_axis([str(row + 1) for row in range(len(frame))])
    return named.to_csv(quoting=csv.QUOTE_NONNUMERIC, **options)


SAVES = {
    "to_csv": lambda frame: frame.to_csv(),
    "to_csv with no index": lambda frame: frame.to_csv(index=False),
    "to_csv with tabs": lambda frame: frame.to_csv(sep="\t"),
    "write.csv": as_r_writes,
    "write.table": lambda frame: as_r_writes(frame, sep=" ", index_label=False),
    "write.table with tabs": lambda frame: frame.to_csv(sep="\t", index_label=False),
    "with ids": lambda frame: frame.set_axis(pd.Index([7, 8, 9, 10], name="edge_id")).to_csv(),
}


@pytest.mark.parametrize("rows", [WORDS, NUMBERS], ids=["words", "numbers"])
@pytest.mark.parametrize("width", [2, 3])
@pytest.mark.parametrize(
    "names", [("from", "to", "weight"), ("V1", "V2", "V3"), ("Port A", "Port B", "tons")], ids=str
)
def test_an_edge_table_reads_the_same_however_it_was_saved(rows, width, names):
    frame = pd.DataFrame(rows, columns=names).iloc[:, :width]
    expected = weights(*((*row[:2], row[2] if width == 3 else 1) for row in rows))
    for way, save in SAVES.items():
        assert edges_of(parse(save(frame))) == expected, way


@pytest.mark.parametrize("rows", [WORDS, NUMBERS], ids=["words", "numbers"])
@pytest.mark.parametrize("index", [True, False])
def test_the_default_header_of_pandas_is_no_edge(rows, index):
    assert edges_of(parse(pd.DataFrame(rows).to_csv(index=index))) == weights(*rows)


@pytest.mark.parametrize(
    "text",
    [
        "gene1 gene2 kind score\na b x 1\na c x 2\nb c y 4",
        "code_A\tcode_B\tname_A\tname_B\tscore\na\tb\tp\tq\t1\na\tc\tp\tr\t2\nb\tc\tq\tr\t4",
        "cable,site,peer,km\n1,a,b,1\n2,a,c,2\n3,b,c,4",
        "cable,site,peer,km\nK1,a,b,1\nK2,a,c,2\nK3,b,c,4",
        "date,payer,payee,sum\n2020-01-01,a,b,1\n2020-01-02,a,c,2\n2020-01-03,b,c,4",
        "0,1,2,\na,b,1,\na,c,2,\nb,c,4,",
        ",0.0,1.0,2.0\n0,a,b,1\n1,a,c,2\n2,b,c,4",
        "0,a,b,1\n1,a,c,2\n2,b,c,4",
        "a -> b 1\na -> c 2\nb -> c 4",
        "a,feeds,b,1\na,feeds,c,2\nb,feeds,c,4",
        "[('a', 'b', 1),\n ('a', 'c', 2),\n ('b', 'c', 4)]",
        "3,3\na,b,1\na,c,2\nb,c,4",
        "a b\na c 2\nb c 4",
        "source,target,weight\na,b,1\na,c,2\nb,c,4\n,,7",
        "source,target,weight\na,b,1\na,c,2\nb,c,4\nAll,All,7",
    ],
)
def test_what_is_no_edge_or_no_end_is_passed_over_with_a_notice(text):
    graph = parse(text)
    assert (edges_of(graph), graph.labels) == (TRIANGLE, ("a", "b", "c"))
    assert graph.notices


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("n1 n2\nn3 n4\nn4 n5\nn5 n3", 4),
        ("oak,fir\nyew,box\nbox,elm\nelm,yew", 4),
        ("oak fir\nyew box 2\nbox elm 3", 3),
        ("0,1,2\n1,2,3\n2,3,1\n3,0,4", 4),
        ("0,1\n1,2\n2,3\n3,4", 4),
        ("user,item,stars\nann,x,3\nbob,x,4\nann,y,5", 3),
        ("TF\tgene\nTP53\tMDM2\nMDM2\tATM\nATM\tTP53", 3),
    ],
)
def test_the_rows_below_tell_a_first_edge_from_a_header(text, edges):
    assert parse(text).num_edges == edges


@pytest.mark.parametrize("top", ["5\n2\n", "5,2\n", "5,5,2\n"])
def test_a_size_line_adds_the_nodes_that_no_edge_names(top):
    graph = parse(f"{top}1,2,7\n2,3,8\n")
    assert (graph.labels, edges_of(graph)) == ((1, 2, 3, 4, 5), weights((1, 2, 7), (2, 3, 8)))


@pytest.mark.parametrize(
    ("text", "field", "answer", "first"),
    [
        ("harbour,bay\noak,fir\nfir,yew\nyew,oak", "header", {"header": True}, ("oak", "fir", 1)),
        ("0,1,2\n1,2,5\n2,3,7\n3,1,4", "header", {"header": False}, (0, 1, 2)),
        ("0,1,2\n1,2,5\n2,3,7\n3,1,4", "header", {"source": 0, "target": 1}, (1, 2, 5)),
        ("3,2\n1,2\n2,3", "header", {"header": True}, (1, 2, 1)),
        ("0,7,8\n1,8,9\n2,9,7", "source", {"source": 2, "target": 3}, (7, 8, 1)),
        ("0,7,8,5\n1,9,6,4\n2,3,2,1", "source", {"source": 2, "target": 3}, (7, 8, 5)),
        (
            "mode,who,whom,km\nroad,a,b,2\nroad,b,c,3\nrail,c,a,4",
            "source",
            {"source": "WHO", "target": "whom"},
            ("a", "b", 2),
        ),
        (",0,1,2\n0,5,6,2\n1,6,7,3\n2,7,5,4", "format", {"format": "edge-csv"}, (5, 6, 2)),
    ],
)
def test_where_two_readings_fit_an_option_settles_it(text, field, answer, first):
    with pytest.raises(InvalidInputError, match=f"--{field}") as question:
        parse(text)
    assert question.value.field == field
    assert parse(text, **answer).first_edges[0] == first


def test_a_guessed_header_is_checked_against_the_whole_table():
    rows = "".join(f"h{row % 50},h{row % 49 + 50},1\n" for row in range(21_000))
    with pytest.raises(InvalidInputError, match=r"line 1: .*--header"):
        parse(f"gate,relay,down\n{rows}h1,gate,1\n")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("oak,fir,NA\nyew,box,3\nbox,elm,4", "line 1: the weight 'NA'"),
        ("SUID,interaction,name,weight\n5,pp,a (pp) b,2\n6,pp,b (pp) c,3", "source and target"),
        ("Oak Hill Fir Vale 2\nFir Vale Yew End 3", "Names with spaces"),
        ("Oak Hill Fir Vale {'weight': 2}", "names with spaces"),
        ("this is a letter\nand not a graph at all\nyours truly", "no known format"),
        ("1 2 3 4\n2 5\n3 5 6", "adjacency list"),
        ("0 2 0 5 1\n2 0 3 0 0\n0 3 0 4 0", "as many rows as columns"),
        ("(0, 0) (0, 1)\n(0, 1) (1, 1)", "brackets"),
        ("0.1 0.5\n0.3 0.7\n0.9 0.2", "which of"),
        (",a,,c\na,0,0,1\n,0,0,0\nc,1,0,0", "column 2 of the matrix has no name"),
        (",a,b,see\na,0,1,2\nb,1,0,4\nc,2,4,0", "the row 'c' has no column"),
    ],
)
def test_a_refusal_names_the_cause_and_advises_no_weight_that_would_misread(text, cause):
    with pytest.raises(InvalidInputError, match=cause) as refusal:
        parse(text)
    assert "--weight" not in str(refusal.value)


def test_the_last_of_many_columns_is_offered_as_the_weight():
    names = [f"channel {letter * 2}" for letter in "abcdefghijklmnopqrst"]
    with pytest.raises(InvalidInputError, match="…, 'overall' may hold"):
        parse(",".join(["source", "target", *names, "overall"]) + "\na,b" + ",1" * 21)


def test_weights_that_look_like_times_are_pointed_out():
    assert mentions(parse("a b 1700000123\nb c 1700086400"), "Unix times.*--weight none")
    assert parse("a b 1000000000\nb c 2000000000").notices == ()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('"","V1","V2","V3"\n"1",0,1,2\n"2",1,0,4\n"3",2,4,0', NUMBERED_TRIANGLE),
        ('"V1" "V2" "V3"\n"1" 0 1 2\n"2" 1 0 4\n"3" 2 4 0', NUMBERED_TRIANGLE),
        ('"","X1","X2","X3"\n"1",0,1,2\n"2",1,0,4\n"3",2,4,0', NUMBERED_TRIANGLE),
        ('"","a","b","c"\n"1",0,1,2\n"2",1,0,4\n"3",2,4,0', TRIANGLE),
        (",A,B,C\na,0,1,2\nb,1,0,4\nc,2,4,0", TRIANGLE),
        (",a,b,c\na,NA,1,2\nb,NA,NA,4\nc,NA,NA,NA", TRIANGLE),
        (",a,b,c,Sum\na,0,1,2,3\nb,1,0,4,5\nc,2,4,0,6", TRIANGLE),
        (",a,b,c,Summe\na,0,1,2,3\nb,1,0,4,5\nc,2,4,0,6\nSumme,3,5,6,14", TRIANGLE),
        (",a,b,c,Total\na,0,1,2,3\nb,1,0,4,5\nc,2,4,0,6\nTotal,,,,14", TRIANGLE),
        ("from,b,c\na,1,2\nb,,4", TRIANGLE),
        (",km,km\nto,b,c\nfrom,,\na,1,2\nb,,4", TRIANGLE),
        ("FALSE TRUE TRUE\nTRUE FALSE FALSE\nTRUE FALSE FALSE", weights((0, 1, 1), (0, 2, 1))),
        (",a,b,Sum\na,0,1,5\nb,1,0,0\nSum,5,0,0", weights(("a", "b", 1), ("a", "Sum", 5))),
        (",a.b,c.d\na b,0,3\nc-d,3,0", weights(("a b", "c-d", 3))),
    ],
)
def test_matrices_as_r_and_pandas_write_them(text, expected):
    graph = parse(text, duplicates="sum")
    assert (graph.format, edges_of(graph)) == ("adjacency-matrix", expected)


def test_rows_and_columns_of_two_kinds_are_read_when_the_user_says_so():
    graph = parse(",x,y\na,1,0\nb,2,3\nc,0,4", format="matrix")
    assert edges_of(graph) == weights(("a", "x", 1), ("b", "x", 2), ("b", "y", 3), ("c", "y", 4))


@pytest.mark.parametrize(
    ("text", "offered", "taken"),
    [
        ("id,km,to,from\n1,2.5,b,a\n2,4,c,b", ["id", "km", "to", "from"], ("from", "to", "km")),
        ("a b 2.5\nb c 4", ["1", "2", "3"], ("1", "2", "3")),
        (",0,1,2\n0,a,b,2.5\n1,b,c,4", ["column 1", "0", "1", "2"], ("0", "1", "2")),
        ('[{"from": "a", "to": "b", "value": 2.5}]', ["from", "to", "value"], None),
    ],
)
def test_the_summary_shows_the_reading_in_words_that_the_options_take(text, offered, taken):
    options = dict(zip(("source", "target", "weight"), taken or offered, strict=True))
    summary = GraphSummary.of(parse(text))
    assert summary.columns == Columns(offered=offered, **options)
    assert summary.first_edges[0] == ("a", "b", 2.5)
    assert list(parse(text, **options).first_edges) == summary.first_edges


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("from,to\na,b", {"source": "form"}, "no column is named 'form'.*'from', 'to'"),
        ("from,to\na,b", {"source": "to", "target": 2}, "both name the column 'to'"),
        ("from,to\na,b", {"weight": "to"}, "holds ends of edges"),
        ("p edge 2 1\ne 1 2", {"source": "a"}, "dimacs format has no columns"),
    ],
)
def test_an_option_that_names_no_fitting_column_is_refused(text, options, cause):
    with pytest.raises(InvalidInputError, match=cause):
        parse(text, **options)
