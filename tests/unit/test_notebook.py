import sys

import networkx as nx
import pytest

import pbpce
from pbpce.errors import PbpceError

LABELS = ["<script>", "a&b", *range(10)]


@pytest.fixture(scope="module")
def result():
    return pbpce.solve(
        nx.path_graph(LABELS), 2, pinned={"selected": LABELS[:1]}, seed=1, restarts=2
    )


def test_reprs_stay_short_however_large_the_result(result):
    circuit = result.circuit.model_copy(update={"values": [0.123456789] * 1000})
    large = result.model_copy(update={"circuit": circuit, "selected": list(range(500))})

    assert repr(large).startswith("<Result: Minimum cut, 1,000 nodes")
    assert len(repr(large)) == len(str(large)) < 200
    assert "values=[1,000 items]" in repr(circuit)


def test_the_view_keeps_labels_as_text_and_the_circuit_apart(result):
    view = result._repr_html_()
    assert "after classical refinement: &lt;script&gt;, a&amp;b" in view
    assert view.index("Circuit") < view.index("Refined") < view.index("Annealing")


def test_the_frames_have_a_row_for_each_node_and_each_stage(result):
    nodes, stages = result.to_frame(), result.stages_frame()

    assert list(nodes["node"]) == LABELS
    assert list(nodes["node"][nodes["selected"]]) == result.selected
    assert list(nodes["expectation"]) == result.circuit.values
    assert (len(stages), stages["circuits"].sum()) == (result.stages, result.usage.circuits)


def test_without_pandas_the_error_names_the_extra(result, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(PbpceError, match=r"\[notebook\]"):
        result.to_frame()
