import numpy as np
import pytest

from benchmarks.instances import public_graphs
from benchmarks.peers import balance
from benchmarks.report import Options, SkippedError, duration, publish, table
from tests.sample_problems import path, posed


def test_publishing_replaces_only_the_named_table(tmp_path):
    page = tmp_path / "page.md"
    other = "<!-- table:speed-cores -->\nkept\n<!-- /table -->\n"
    page.write_text(f"<!-- table:speed -->\nold\n<!-- /table -->\n{other}")

    assert publish("speed", table(["a"], [[r"\1"]]), tmp_path) == [page]
    assert publish("absent", "new", tmp_path) == []
    new = "<!-- table:speed -->\n| a |\n| --- |\n| \\1 |\n<!-- /table -->\n"
    assert page.read_text() == new + other


def test_durations_take_the_unit_that_suits():
    seconds = (2.5e-5, 0.0009999, 0.1234, 61.26, 1500)
    assert [*map(duration, seconds)] == ["25 µs", "1 ms", "123 ms", "61.3 s", "1,500 s"]


def test_a_benchmark_of_public_graphs_is_skipped_without_them():
    with pytest.raises(SkippedError, match="--graphs"):
        public_graphs(Options(), "mincut")


@pytest.mark.parametrize("side", [np.arange(10) < 2, np.arange(10) >= 2])
def test_a_peers_uneven_sides_are_balanced_at_least_cost(side):
    assert np.flatnonzero(balance(posed(path(10), "half"), side)).tolist() == [0, 1, 2, 3, 4]
