from dataclasses import asdict, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pbpce.errors import PbpceError
from pbpce.graphs.reading import read_graph
from pbpce.graphs.storage import from_bytes, to_bytes


@given(
    labels=st.lists(st.integers() | st.text("1a\n\x00é😀"), min_size=2, max_size=6, unique=True),
    weight=st.floats(-1e150, 1e150),
    cost=st.floats(),
)
def test_nothing_is_lost(labels, weight, cost):
    graph = read_graph([(label, labels[0], weight) for label in labels])
    graph = replace(graph, attributes={"cost": np.full(len(labels), cost)}, format="gml")
    graph = replace(graph, first_edges=())  # the summary keeps those
    stored = to_bytes(graph)
    np.testing.assert_equal(asdict(from_bytes(stored)), asdict(graph))
    assert to_bytes(from_bytes(stored)) == stored


@pytest.mark.parametrize(
    "damage", [lambda data: data[:-3], lambda data: data.replace(b"GRAPH\x01", b"GRAPH\x02")]
)
def test_damaged_or_newer_bytes_are_refused(damage):
    with pytest.raises(PbpceError, match="stored graph is damaged"):
        from_bytes(damage(to_bytes(read_graph([(1, 2)]))))
