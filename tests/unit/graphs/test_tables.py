"""Edge lists, edge tables and adjacency matrices, as people type and export them."""

import pytest

from pbpce.errors import InvalidInputError
from tests.unit.graphs.samples import edges_of, mentions, parse, weights

PATH = weights(("a", "b", 2.5), ("b", "c", 4))
UNWEIGHTED_PATH = dict.fromkeys(PATH, 1)
SQUARE = weights(("a", "b", 2), ("b", "c", 3), ("c", "d", 4), ("a", "d", 5))


@pytest.mark.parametrize(
    "text",
    [
        "a b 2.5\nb c 4",
        "a\tb\t2.5\nb\t\t\tc   4",
        "a b 2,5\nb c 4",
        "a b 2.5 # busy\nb c 4 #quiet",
        "a,b,2.5\nb,c,4",
        "a|b|2.5\nb|c|4",
        "a;b;2,5\nb;c;4",
        "a;b;2.5\nb;c;4",
        "a\tb\t2,5\nb\tc\t4",
        'a,b,"2,5"\nb,c,4',
        "a, b, 2.5,\n,,,\n b , c , 4,",
        '"a" , "b" , "2.5" \n"b","c","4"',
        "source target weight\na b 2.5\nb c 4",
        "WEIGHT,Target,source\n2.5,b,a\n4,c,b",
        "Id,Source,Target,Type,Label,timeset,Weight\n7,a,b,Undirected,,,2.5\n8,b,c,Undirected,,,4",
        ",source,target,weight\n0,a,b,2.5\n1,b,c,4",
        "from,to,Weight (kg),cost\na,b,2.5,7\nb,c,4,8",
        "value,dst_host,src_host\n2.5,b,a\n4,c,b",
        "sep=;\nsource;target;weight\na;b;2,5\nb;c;4",
        "# weight,source,target\n2.5,a,b\n4,b,c",
        "#source,target,weight\na,b,2.5\nb,c,4",
        "a b {'weight': 2.5, 'note': \"x, 'weight': 9\"}\nb c {'weight': np.float64(4.0)}",
        "a,b,{'style': {'weight': 7}, 'weight': 2.5}\nb,c,{'weight': 4}",
    ],
)
def test_spellings_of_one_graph_need_no_notice(text):
    graph = parse(text)
    assert (edges_of(graph), graph.labels, graph.notices) == (PATH, ("a", "b", "c"), ())


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("Traffic, May\n\nsource;target;weight\na;b;2,5\nb;c;4", "1 title line"),
        ("Traffic,,\nExported,2024,\n,,\nSource,Target,Weight\na,b,2.5\nb,c,4", "2 title lines"),
        ("Traffic from rack to rack\nsource target weight\na b 2.5\nb c 4", "1 title line"),
        ("Traffic from rack to rack\na b 2.5\nb c 4", "1 title line"),
        ("Rack traffic\na b 2.5\nb c 4", "'Rack traffic'"),
        ("Traffic\nLinks,,Load\nVon,Nach,Last\na,b,2.5\nb,c,4", "from 'Von' to 'Nach'"),
        ("weight,v,u\n2.5,b,a\n4,c,b", "from 'u' to 'v'"),
        ("# made by hand\na b 2.5\n% a c 9\n#a c 9\nb c 4", "3 comment lines"),
        ("# made, by hand\nsource,target,weight\na,b,2.5\n# a,c,9\nb,c,4", "2 comment lines"),
        ("source,target,weight\na,b,2.5\nb,c,4\nTotal,,6.5", "totals.*line 4"),
        ("source,target,weight\na,b,2.5\nsource,target,weight\nb,c,4", "repeated headings"),
        ("source,target,year,mbps\na,b,2020,2.5\nb,c,2021,4", "column 'mbps'"),
        ("source,target,type,weight\na,b,Directed,2.5\nb,c,Directed,4", "2 directed edges"),
        ("a,b,2.5,fast\nb,c,4,slow", "after the third"),
        ("a b 2.5\nb a 1\nb c 4", "1 repeated or reversed pair"),
        ("# Nodes: 3 Edges: 7\na b 2.5\nb c 4", "gives 7 edges, but the file has 2"),
    ],
)
def test_what_is_skipped_or_assumed_is_reported(text, notice):
    graph = parse(text)
    assert edges_of(graph) == PATH
    assert mentions(graph, notice)


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("10 500\n500 -7\n0 10", (10, 500, -7, 0)),
        ("007 7\n7 8\n8 9", ("007", "7", "8", "9")),
        ("source,target\nNA,null\nnull,nan\nTrue,1e3", ("NA", "null", "nan", "True", "1e3")),
        ("source,target\n1,12345678901234567890", ("1", "12345678901234567890")),
        ("1.000e+00 2.000e+00 0.5\n2.000e+00 1.100e+01 0.5", (1, 2, 11)),
        ("source,target\n1E+00,2\n2E+00,1.004E+03", (1, 2, 1004)),
        ("New York,a\nNew\xa0York,b", ("New York", "a", "b")),
        ("source,target\na,b\nTotal,7\n7,a", ("a", "b", "Total", "7")),
        ("source target\nx|y e\nx|y f", ("x|y", "e", "f")),
        ("e web 2.5\ne a;b 2.5\nweb a;b 1\ne f 1", ("e", "web", "a;b", "f")),
        ("x;w;2\nw;10;0", ("x", "w", "10")),
        ("My test graph\na b\nb c", ("a", "b", "c")),
        ("source,target\n1,2.0\n2,3.0", (1, 2, 3)),
        ('source,target\n"Doe, J.","say ""hi"""', ("Doe, J.", 'say "hi"')),
        ('"Doe, J.","Roe; K.",1\n"Roe; K.",x,2', ("Doe, J.", "Roe; K.", "x")),
        ("Doe, J.;Roe, K.;1,5\nRoe, K.;x;2", ("Doe, J.", "Roe, K.", "x")),
        ("New York\tLos Angeles\nLos Angeles\tSan Jose", ("New York", "Los Angeles", "San Jose")),
        ('"New York" Boston 3\nBoston O\'Hare 4', ("New York", "Boston", "O'Hare")),
        ("C# F# 1\nF# room#2 2", ("C#", "F#", "room#2")),
        ("#ops,#dev,1\n#dev,C#,2", ("#ops", "#dev", "C#")),
        ("# tags\n#ops #dev 1\nann #ops 2", ("#ops", "#dev", "ann")),
        ("#ops #dev 1\n#dev #qa 2", ("#ops", "#dev", "#qa")),
        ("source,target\nRoom #1,Room # 2", ("Room #1", "Room # 2")),
        ("caf\u00e9,b\ncafe\u0301,c\x00", ("café", "b", "c")),
        ("u v\nv w\nw u", ("u", "v", "w")),
        ("a b\nsource target\nb source", ("a", "b", "source", "target")),
        ("source sink\nsource a\na sink", ("source", "sink", "a")),
        ("source,target\nsource,a\na,target", ("source", "a", "target")),
        ("Person,Friend\n1,2\n2,3", (1, 2, 3)),
        ("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}", ("(0, 0)", "(0, 1)", "(1, 1)")),
        ("cat dog\npig cow\np q", ("cat", "dog", "pig", "cow", "p", "q")),
    ],
)
def test_names_survive(text, labels):
    assert parse(text).labels == labels


def test_names_that_look_alike_are_kept_apart_and_pointed_out():
    graph = parse("web,db\nWeb,db")
    assert graph.labels == ("web", "db", "Web")
    assert mentions(graph, "'web' and 'Web'")


def test_a_word_among_numbered_nodes_is_pointed_out():
    assert mentions(parse("1,2\n2,3\n3,4\n4,NaN"), "all names but 1 .*'NaN'")


def test_a_first_row_that_may_be_a_header_is_kept_and_pointed_out():
    graph = parse("Person,Friend\nann,bob\nbob,cy")
    assert graph.num_edges == 3
    assert mentions(graph, "line 1 as an edge")


@pytest.mark.parametrize("text", ["a b\nb c 4", "a,b,\nb,c,4", "a b {}\nb c {'weight': 4}"])
def test_a_missing_weight_is_one(text):
    graph = parse(text)
    assert edges_of(graph) == weights(("a", "b", 1), ("b", "c", 4))
    assert mentions(graph, "weight 1 to 1 edge")


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("1.234,5", "3.000", [1234.5, 3000]),
        ("1,234.5", "3,000", [1234.5, 3000]),
        ("1\xa0234,5", "−2", [1234.5, -2]),
        ("1,250", "4", [1.25, 4]),
        ("1.250", "4.000", [1.25, 4]),
        ("1.250", "0.125", [1.25, 0.125]),
        ("2,5E+03", "４", [2500, 4]),
    ],
)
def test_one_decimal_mark_holds_for_the_whole_column(first, second, expected):
    assert parse(f"source;target;weight\na;b;{first}\nb;c;{second}").weights.tolist() == expected


@pytest.mark.parametrize(
    ("text", "weight", "expected"),
    [
        ("source,target,weight,Load\na,b,1,2.5\nb,c,1,4", "load", PATH),
        ("a b 1999 2.5\nb c 2001 4", "4", PATH),
        ("a b {'load': 2.5}\nb c {'load': 4, 'weight': 1}", "load", PATH),
        ("a,b,friend\nb,c,foe", "none", UNWEIGHTED_PATH),
        ("source,target,year\na,b,1999\nb,c,2001", None, UNWEIGHTED_PATH),
    ],
)
def test_the_weight_can_be_named(text, weight, expected):
    assert edges_of(parse(text, weight=weight)) == expected


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c,d\na,0,2,0,5\nb,2,0,3,0\nc,0,3,0,4\nd,5,0,4,0",
        "Distances\n\nnode;a;b;c;d\nd;5,0;;4;x\na;-;2;;5\nb;2;-;3;\nc;;3;-;4",
        "a b c d\na 0 2 0 5\nb 2 0 3 0\nc 0 3 0 4\nd 5 0 4 0",
        "a,b,c,d\n0,2,0,5\n2,0,3,0\n0,3,0,4\n5,0,4,0",
        "a 0 2 0 5\nb 2 0 3 0\nc 0 3 0 4\nd 5 0 4 0",
        ",a,b,c,d\na,,2,,5\nb,,,3,\nc,,,,4\nd,,,,",
        "\ta\tb\tc\td\na\t0\t2\t0\t5\nb\t2\t0\t3\t0\nc\t0\t3\t0\t4\nd\t5\t0\t4\t0",
        "\ta\tb\tc\td\na\t\t2\t\t5\nb\t2\t\t3\t\nc\t\t3\t\t4\nd\t5\t\t4\t",
    ],
)
def test_matrices_with_names(text):
    graph = parse(text, duplicates="sum")
    assert (graph.format, graph.labels, edges_of(graph)) == ("adjacency-matrix", (*"abcd",), SQUARE)


@pytest.mark.parametrize(
    "text",
    [
        "0 2 0 0\n2 0 3 0\n0 3 0 0\n0 0 0 0",
        "0 2,0 0 0\n2,0 0 3,0 0\n0 3,0 0 0\n0 0 0 0,0",
        ",2,0,0\n2,0,3,0\n0,3,0,0\n0,0,0,0",
        ",0,1,2,3\n0,0,2,0,0\n1,2,0,3,0\n2,0,3,0,0\n3,0,0,0,0",
        "0,1,2,3\n0,2,0,0\n2,0,3,0\n0,3,0,0\n0,0,0,0",
        "0.0e+00 2.0e+00 0.0e+00 0\n2.0e+00 0.0e+00 3.0e+00 0\n0.0e+00 3.0e+00 0.0e+00 0\n0 0 0 0",
    ],
)
def test_matrices_without_names_number_their_nodes_from_zero(text):
    graph = parse(text)
    assert (graph.labels, edges_of(graph)) == ((0, 1, 2, 3), weights((0, 1, 2), (1, 2, 3)))


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("ann\nbob\ncy", 1, "needs two nodes"),
        ("a b\nb\nb c", 2, "needs two nodes"),
        ("source,target,weight\na,b,1\n\n,c,2", 4, "needs two nodes"),
        ("a b 1\nb c heavy", 2, "'heavy' is not a finite number"),
        ("a,b,friend\nb,c,foe", 1, "--weight none"),
        ("a b n/a\nb c 1\nc d 2", 1, "'n/a'"),
        ("a,b,1\nb,c,NaN", 2, "'NaN'"),
        ("a,b,1\nb,c,1e999", 2, "'1e999'"),
        ("source,target,weight\na,b,#DIV/0!", 2, "#DIV/0!"),
        ("source,target\na,b\nDoe, J.,b", 3, "quotation marks"),
        ("source,target,weight\na,b,2,5", 2, "more than 3 values"),
        ("a b 1\nb c 2\nNew York c 3", 3, "more than 3 values"),
        ('source,target\na,"b\nb,c\nc,d', 2, "quotation mark"),
        ('a b\n"b c', 2, "quotation mark"),
        ('source,target,weight\na,b,7\nb,c,"1,250"', 3, "1250 or as 1,2500"),
        ("source;target;weight\na;b;7\nb;c;1.250", 3, "thousands separator"),
        ("source;target;weight\na;b;2,5\nb;c;2.5", 3, "the same way"),
        ("target,weight\na,1\nb,2", 1, "needs two for the ends"),
        ("Id,Label\n1,ann\n2,bob", 1, "needs two for the ends"),
        ("source,target,source\na,b,c", 1, "two columns are named 'source'"),
        ("source,target,cost,load\na,b,1,2", 1, "'cost', 'load'.*--weight"),
        ("0 1 0 1 1\n1 0 1 0 0\n0 1 0 1 0\n1 0 1 0 0", 1, "as many rows as columns"),
        (",a,b,c\na,0,1,1\nb,1,0\nc,1,1,0", 3, "square"),
        (",a,b,c\na,0,1,1\nb,1,0,1", 3, "ends after 2 rows"),
        (",a,b,c\na,0,1,1\nb,1,0,?\nc,1,1,0", 3, r"'\?'"),
        ("a,b,c\n0,2,0,5\n2,0,3,0\n0,3,0,4\n5,0,4,0", 1, "header has 3 names"),
        (",x,y,z\na,0,1,1\nb,1,0,1", 2, "name different nodes: the row 'a'"),
        ("a b {'weight': 1}\nb c {'weight': nan}", 2, "'nan'"),
        ("a b {'weight': 1}\nb c {'weight': 2", 2, "two nodes and a dict"),
    ],
)
def test_a_broken_table_is_refused_with_its_line_and_cause(text, line, cause):
    with pytest.raises(InvalidInputError, match=cause) as refusal:
        parse(text)
    assert refusal.value.line == line


@pytest.mark.parametrize("text", ["", " \n", "source,target,weight\n", "# nothing\n", "a a\nb b"])
def test_a_file_with_no_edges_is_refused(text):
    with pytest.raises(InvalidInputError, match=r"empty|no edges"):
        parse(text)


@pytest.mark.parametrize(
    ("rows", "last", "totals"),
    [
        ("1,2,1\n2,3,2\n3,4,3", "6,9,6", True),
        ("1,2,1\n2,3,2\n3,4,3", "6.0,9.0,6.0", True),
        ("1,2\n2,3\n3,4", "6,9", True),
        ("1,2,1\n2,3,2\n3,4,3", "6,9,5", False),
        ("1,2,1\n2,3,2\n3,4,3", "4,5,6", False),
    ],
)
def test_a_last_row_that_sums_every_column_is_no_edge(rows, last, totals):
    graph = parse(f"source,target,weight\n{rows}\n{last}")
    assert graph.num_edges == (3 if totals else 4)
    assert bool(mentions(graph, "totals.*line 5")) == totals
