import pickle
import sys

import networkx as nx
import numpy as np
import pytest
from matplotlib.colors import to_rgb

import pbpce
from pbpce.errors import PbpceError
from pbpce.plot.style import CUT, OTHER, PARTS, SELECTED
from pbpce.programs.reading import read_program
from pbpce.result import Course, Reference, Result, Violation

LABELS = [r"$\nonsense$", "price_$", ("a", 1), 7, "two\nlines", "f"]


@pytest.fixture(scope="module")
def result():
    return pbpce.solve(nx.path_graph(LABELS), 2, seed=1, restarts=2)


def panels(figure):
    return {axes.get_label(): axes for axes in figure.axes}


def texts(axes):
    return [text.get_text() for text in axes.texts]


def test_the_figure_is_saved_with_labels_as_plain_text(result, tmp_path):
    figure = result.plot(tmp_path / "run.png")

    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")
    assert texts(panels(figure)["partition"])[:5] == [*map(str, LABELS[:4]), "two lines"]
    assert figure.canvas.manager is None  # pyplot does not know of it


def test_the_charts_show_every_start_and_the_winners_variables():
    stages = []
    result = pbpce.solve(nx.cycle_graph(10), 5, seed=2, restarts=3, on_stage=stages.append)
    drawn = panels(result.plot())
    winner = [stage for stage in stages if stage.start == result.circuit.start]

    for measure in ("alpha", "binarization", "loss", "cut"):
        assert len(drawn[measure].lines) == 3
        assert list(drawn[measure].lines[-1].get_ydata()) == [getattr(s, measure) for s in winner]
    ends = [curve[-1, 1] for curve in drawn["fan"].collections[0].get_segments()]
    assert ends == pytest.approx(np.tanh(result.alpha * np.array(result.circuit.values)))


def test_each_cut_stands_under_its_own_name(result):
    circuit = result.circuit.model_copy(update={"value": 4, "feasible": False})
    changes = {"circuit": circuit, "reference": Reference(annealing_cut=None, random_cut=1234.5)}

    def rows(**more):
        words = texts(panels(result.model_copy(update=changes | more).plot())["comparison"])
        return {
            name.partition(":")[0]: cut for name, cut in zip(words[::2], words[1::2], strict=True)
        }

    others = {"Circuit": "4 (infeasible)", "Annealing": "none feasible", "Chance": "1,234.5"}
    assert rows() == others | {"Refined": "1"}
    assert rows(refined=False) == others


def test_a_dense_graph_is_a_matrix_sorted_by_side_even_after_one_stage():
    result = pbpce.solve(nx.complete_graph(16), 4, seed=1, restarts=1, alpha_rule="fixed")
    drawn = panels(result.plot())

    colours = drawn["partition"].images[0].get_array()[..., :3]
    assert tuple(colours[0, 3]) == to_rgb(SELECTED)
    assert tuple(colours[3, 4]) == tuple(colours[15, 0]) == to_rgb(CUT)
    assert tuple(colours[4, 15]) == to_rgb(OTHER)
    assert len(drawn["fan"].collections[0].get_offsets()) == 16


@pytest.mark.parametrize("graph", [nx.path_graph(2), nx.Graph({0: [1], 2: [3], 4: []})])
def test_tiny_and_disconnected_graphs_are_laid_out(graph):
    figure = pbpce.solve(graph, 1, seed=1, restarts=1).plot()
    points = panels(figure)["partition"].collections[-1].get_offsets()
    assert np.isfinite(points).all()
    assert len(np.unique(points, axis=0)) == len(graph)


def test_a_result_equals_its_json_which_cannot_be_plotted():
    result = pbpce.solve(nx.path_graph(4), 2, seed=1, restarts=1)
    loaded = Result.model_validate_json(result.model_dump_json())
    assert loaded == result
    with pytest.raises(PbpceError, match="no graph and no stages"):
        loaded.plot()


def test_a_pickle_keeps_the_course_but_not_a_way_to_fetch_it(result):
    assert pickle.loads(pickle.dumps(result)).plot().axes
    remote = result.with_course(lambda: Course(None, []))
    with pytest.raises(PbpceError, match="no graph and no stages"):
        pickle.loads(pickle.dumps(remote)).plot()


def test_without_matplotlib_the_error_names_the_extra(result, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(PbpceError, match=r"\[plot\]"):
        result.plot()


def test_close_cuts_stand_far_apart_and_a_distant_chance_is_an_arrow(result):
    circuit = result.circuit.model_copy(update={"value": 1010})
    reference = Reference(annealing_cut=1000, random_cut=5000)
    changes = {"circuit": circuit, "value": 1001, "reference": reference}
    axes = panels(result.model_copy(update=changes).plot())["comparison"]

    assert 990 < axes.get_xlim()[0] < 1000 < 1010 < axes.get_xlim()[1] < 1020
    assert [line.get_marker() for line in axes.lines[1::2]] == ["o", "o", "o", ">"]


def test_each_part_has_its_colour(result):
    parts = [LABELS[:2], LABELS[2:4], LABELS[4:]]
    figure = result.model_copy(update={"parts": parts, "registers": 2, "qubits": 4}).plot()

    colours = panels(figure)["partition"].collections[-1].get_facecolors()[:, :3]
    assert [tuple(each) for each in colours] == [to_rgb(PARTS[node // 2]) for node in range(6)]
    assert "3 parts  ·  6 nodes on 4 qubits in 2 registers" in figure.get_suptitle()


def test_a_program_shows_its_variables_and_its_missed_row_first(result, tmp_path):
    terms = [[name, 2] for name in "abc"]
    rows = [{"name": "loose", "terms": terms, "min": 1}, {"name": "$_", "terms": terms, "max": 3}]
    program = read_program({"variables": list("abcdef"), "constraints": rows})
    missed = Violation(name="$_", sum=4, min=None, max=3)
    answer = {"objective": "max", "selected": ["a", "b"], "violations": [missed]}
    course = Course(program, result.course().stages)

    drawn = panels(result.model_copy(update=answer).with_course(course).plot(tmp_path / "p.png"))

    assert texts(drawn["variables"]) == list("abcdef")
    assert drawn["variables"].get_title("right").startswith("2 of 6 at 1")
    assert texts(drawn["rows"]) == ["$_", "4  (≤ 3)", "loose", "4  (≥ 1)"]
    assert drawn["value"].get_title("left") == "Value of the signs"


def test_the_models_stages_come_first_and_are_shaded(result):
    graph, stages = result.course()[:2]
    measured = [stage for stage in stages if stage.start == result.circuit.start]
    modelled = [stage.model_copy(update={"source": "model"}) for stage in measured[:2]]

    drawn = panels(result.with_course(Course(graph, modelled + measured)).plot())

    assert len(drawn["loss"].lines[-1].get_ydata()) == 2 + len(measured)
    for name in ("fan", "alpha", "binarization", "loss", "cut"):
        [shade] = drawn[name].patches
        assert shade.get_x() + shade.get_width() == pytest.approx(2.5)
    assert "classical model, then on aer" in drawn["fan"].get_xlabel()
    assert not panels(result.plot())["fan"].patches


def test_two_results_share_a_scale_and_list_what_differs(result):
    flipped = [-result.circuit.values[0], *result.circuit.values[1:]]
    circuit = result.circuit.model_copy(update={"value": 40, "values": flipped})
    other = result.model_copy(
        update={"circuit": circuit, "settings": result.settings | {"seed": 9}}
    )

    _, _, listing, ours, theirs, _, _, _, agreement = pbpce.compare(result, other).axes

    assert texts(listing) == ["", "A", "B", "seed", "1", "9"]
    assert ours.get_xlim() == theirs.get_xlim()
    assert agreement.get_title("right") == "1 of 6 signs differ"


def test_moved_nodes_are_ringed_and_every_halving_is_drawn():
    current = [[0, 1, 4], [2, 3], [5, 6, 7]]
    result = pbpce.solve(nx.path_graph(8), parts=[3, 2, 3], current=current, max_moves=2, seed=1)
    drawn = panels(result.plot())

    (rings,) = (each for each in drawn["partition"].collections if each.get_label() == "moved")
    assert len(rings.get_offsets()) == len(result.moved) == 2
    assert len(drawn["fan"].collections) == 2
    assert {"Today", "No circuit"} <= {
        text.partition(":")[0] for text in texts(drawn["comparison"])
    }


def test_an_integer_is_drawn_with_its_value_and_counts_in_its_constraint():
    room = {"name": "room", "terms": [["lots", 2], ["a", 1]], "max": 8}
    program = {"sense": "max", "integers": [["lots", 0, 5]], "linear": [["lots", 3], ["a", 1]]}
    drawn = panels(pbpce.solve(program | {"constraints": [room]}, seed=1, restarts=1).plot())

    assert sorted(texts(drawn["variables"])) == ["a", "lots\n4"]
    assert texts(drawn["rows"]) == ["room", "8  (≤ 8)"]
