"""The example notebook, in a fresh kernel that never imports pyplot."""

from pathlib import Path

import nbformat
from nbclient import NotebookClient

import pbpce.examples
from tests.processes import DEADLINE


def test_the_tour_runs_and_shows_its_tables_and_pictures(tmp_path):
    notebook = nbformat.read(Path(pbpce.examples.__file__).with_name("tour.ipynb"), as_version=4)

    NotebookClient(notebook, timeout=DEADLINE).execute(cwd=tmp_path)

    shown = {
        cell.source.splitlines()[-1]: cell.outputs[-1].data
        for cell in notebook.cells
        if cell.cell_type == "code"
    }
    for line, output in shown.items():
        if "plot(" in line or "compare(" in line:
            assert "image/png" in output
        elif line.startswith("abs("):
            assert float(output["text/plain"].removeprefix("np.float64(").rstrip(")")) < 1e-6
        else:
            assert "<table" in output["text/html"]
    assert len(shown["result"]["text/plain"]) < 200
