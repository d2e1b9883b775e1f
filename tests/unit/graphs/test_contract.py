"""What every reader promises."""

import bz2
import codecs
import gzip
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pbpce.errors import InvalidInputError, LimitExceededError
from pbpce.graphs import storage
from pbpce.graphs.reading import FORMATS, parse_graph, read_graph
from pbpce.graphs.summary import GraphSummary
from pbpce.limits import Limits
from tests.unit.graphs.samples import WRITERS, edges_of, numbered_graph, weights

GRAPH = numbered_graph(seed=1)
EDGES = weights(*GRAPH.edges(data="weight"))
LIMITS = Limits()
TEXT_FILES = [name for name in WRITERS if not name.endswith("xlsx")]
SAVES = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "big-endian utf-16": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "unmarked utf-16": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "CRCRLF": lambda text: text.replace("\n", "\r\r\n").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "empty lines around": lambda text: f"\n \n{text}\n\n \n".encode(),
    "empty lines between": lambda text: text.replace("\n", "\n  \n").encode(),
    "trailing spaces": lambda text: text.replace("\n", " \n").encode(),
    "code fence": lambda text: f"```text\n{text}\n```\n".encode(),
    "Ctrl-Z": lambda text: f"{text}\x1a".encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
}
SPLINTERS = [
    *(b"", b"\n", b" ", b",", b";", b"\t", b'"', b"'", b"#", b"%", b"*", b"-", b".", b"0", b"x"),
    *(b"[", b"]", b"{", b"}", b"<", b">", b"&", b"\x00", b"\xff", b"\xc2\xb2", b"\\ud800"),
    *(b"nan", b"1e999", b"null", b"99999999999999999999", b"9" * 5000),
]


def written(name):
    return WRITERS[name][1](GRAPH)


@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=8)
@given(seed=st.integers(0, 10_000), size=st.integers(2, 12))
def test_a_written_graph_reads_back(name, seed, size):
    format, write = WRITERS[name]
    original = numbered_graph(seed, size)
    graph = parse_graph(write(original), name, limits=LIMITS)
    assert edges_of(graph) == weights(*original.edges(data="weight"))
    assert sorted(graph.labels) == list(original)
    assert (graph.format, graph.notices) == (format, ())


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("filename", [None, "download.txt"])
def test_the_content_tells_the_format(name, filename):
    graph = parse_graph(gzip.compress(written(name)), filename)
    assert (graph.format, edges_of(graph)) == (WRITERS[name][0], EDGES)


@pytest.mark.parametrize("name", WRITERS)
def test_summing_does_not_double_what_a_format_lists_twice_by_design(name):
    graph = parse_graph(written(name), format=WRITERS[name][0], duplicates="sum")
    assert edges_of(graph) == EDGES


@pytest.mark.parametrize("name", WRITERS)
def test_weights_can_be_ignored(name):
    assert edges_of(parse_graph(written(name), name, weight="none")) == dict.fromkeys(EDGES, 1)


@pytest.mark.parametrize("name", WRITERS)
def test_a_weight_name_that_the_file_lacks_is_refused(name):
    with pytest.raises(InvalidInputError, match="'latency'") as refusal:
        parse_graph(written(name), name, weight="latency")
    assert refusal.value.field == "weight"


@pytest.mark.parametrize("name", TEXT_FILES)
def test_the_way_a_file_was_saved_makes_no_difference(name):
    text = written(name).decode().replace("\r\n", "\n")
    for way, save in SAVES.items():
        assert edges_of(parse_graph(save(text), limits=LIMITS)) == EDGES, way


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("limit", ["max_nodes", "max_edges", "max_body_bytes"])
def test_limits_hold(name, limit):
    with pytest.raises(LimitExceededError, match=f"PBPCE_{limit.upper()}"):
        parse_graph(written(name), name, limits=Limits(**{limit: 6}))


def mutated(data, rng):
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(data) + 1)
        end = start + rng.choice([0, 1, 1, 5, 40, len(data)])
        data = data[:start] + rng.choice([*SPLINTERS, data[start:end] * 2]) + data[end:]
    return data


@pytest.mark.parametrize("name", WRITERS)
def test_a_mutated_file_gives_a_sound_graph_or_a_short_clear_error(name):
    rng, data = random.Random(name), written(name)
    for _ in range(100):
        hint = rng.choice([{"filename": name}, {}, {"format": rng.choice(FORMATS)}])
        try:
            graph = parse_graph(mutated(data, rng), limits=LIMITS, **hint)
        except InvalidInputError as error:
            message = str(error)
        else:
            assert len(set(graph.labels)) == graph.num_nodes > graph.edges.max()
            message = GraphSummary.of(storage.from_bytes(storage.to_bytes(graph))).model_dump_json()
        assert 0 < len(message.encode()) < 1000


@pytest.mark.parametrize("collection", ["formats", "graphs"])
def test_public_files_give_their_manifest_counts(public_data, collection):
    for name, entry in public_data(collection).items():
        graph = read_graph(entry["path"], limits=LIMITS)
        found = (graph.format, graph.num_nodes, graph.num_edges, graph.total_weight)
        weight = pytest.approx(entry["total_weight"])
        assert found == (entry["format"], entry["nodes"], entry["edges"], weight), name
