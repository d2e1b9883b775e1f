"""Today's assignment, in each form that it can be given or saved in."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pbpce.errors import InvalidInputError
from pbpce.graphs.export import export_partition
from pbpce.problems.saved import read_placement
from tests.sample_problems import partition_of, path

LABELS = ("a", "b c", "=d", "e,f", 7, "g")
RACKS = [2, 0, 0, 1, 2, np.nan]
GRAPH = replace(path(6), labels=LABELS, attributes={"rack": np.array(RACKS)})
GROUPS = [["b c", "=d"], ["e,f"], ["a", 7]]


def today(current, **options):
    return partition_of(GRAPH, current=current, **options).current.parts.tolist()


@pytest.mark.parametrize(
    "current",
    [
        GROUPS,
        [set(group) for group in GROUPS],
        "rack",
        {"parts": GROUPS},
        {"a": 2, "b c": 0, "=d": 0, "e,f": 1, "7": 2},
        pd.Series([2, 0, 0, 1, 2], LABELS[:5]),
    ],
)
def test_parts_in_any_form_leave_a_new_node_without_one(current):
    assert today(current, parts=3) == [2, 0, 0, 1, 2, -1]


@pytest.mark.parametrize(
    ("current", "parts"),
    [
        (["a", 7], [0, 1, 1, 1, 0, 1]),
        ([1, 0, 0, 0, 1, 0], [0, 1, 1, 1, 0, 1]),
        ({"selected": ["a", 7]}, [0, 1, 1, 1, 0, 1]),
        ([["a", 7], ["g"]], [0, -1, -1, -1, 0, 1]),
        ({"selected": ["a", 7], "unselected": ["g"]}, [0, -1, -1, -1, 0, 1]),
    ],
)
def test_the_selected_side_is_part_zero(current, parts):
    assert today(current, budget=2) == parts


def test_nodes_that_have_come_or_gone_are_named_in_notices():
    current = {"parts": [["b c", "=d", "old"], ["e,f"], ["a", 7]]}
    gone, new = partition_of(GRAPH, 3, current=current).notices
    assert "'old'" in gone
    assert "'g'" in new


def test_an_answer_says_who_moves_where_and_new_nodes_move_for_free():
    partition = partition_of(GRAPH, 3, current="rack", move_cost=10)
    answer = partition.decode(np.array([0, 0, 1, 1, 2, 2]))
    assert [(m.node, m.source, m.target) for m in answer.moves] == [("a", 2, 0), ("=d", 0, 1)]
    assert (answer.moved, answer.cut, answer.value) == (["a", "=d"], 2, 22)
    assert partition.current_value() == 3


def test_moves_lower_the_value_of_a_heaviest_cut():
    partition = partition_of(GRAPH, objective="maxcut", current=["a"], move_cost=0.5)
    answer = partition.decode(np.array([0, 1, 0, 1, 1, 1]))
    assert (answer.selected, answer.cut, answer.value) == (["a", "=d"], 3, 2.5)
    assert [(move.source, move.target) for move in answer.moves] == [(0, 1)]


@pytest.mark.parametrize("format", ["json", "csv", "metis", "graphml"])
@pytest.mark.parametrize(
    ("answer", "options", "parts"),
    [
        ([["b c", "=d"], ["e,f", "g"], ["a", 7]], {"parts": 3}, [2, 0, 0, 1, 2, 1]),
        (["=d", 7], {"budget": 2}, [1, 1, 0, 1, 0, 1]),
    ],
)
def test_a_saved_answer_is_read_back(tmp_path, format, answer, options, parts):
    file = tmp_path / "answer"
    file.write_bytes(export_partition(GRAPH, answer, format))
    assert today(read_placement(file), **options) == parts


@pytest.mark.parametrize(
    "text",
    [
        '{"assignment": [["lots", -3], ["a", 1]]}',
        "lots -3\na 1",
        ";name;value;\r\n;lots ;-3.0;\r\n;;;\r\n;a;1.0;",
    ],
)
def test_a_saved_answer_keeps_its_values_even_through_a_spreadsheet(tmp_path, text):
    (file := tmp_path / "answer").write_text(text)
    assert read_placement(file) == {"lots": -3, "a": 1}


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", "no answer"),
        ("{", "not valid"),
        ('{"cut": 1.5}', "no 'selected' and no 'parts'"),
        ('{"parts": 3, "name": "x"}', "does not list labels"),
        ("a,0\nb,west\n", "'b west' is not a label and then a part number"),
    ],
)
def test_a_file_that_holds_no_answer_is_refused(tmp_path, text, reason):
    (file := tmp_path / "answer").write_text(text)
    with pytest.raises(InvalidInputError, match=reason):
        read_placement(file)
