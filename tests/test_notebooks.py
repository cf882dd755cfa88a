import os
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))
SOLVE_MORE_THAN_THEY_COMPILE = ("2-phase-diagrams", "7-groups", "8-rules")


@pytest.mark.slow
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_without_an_error_or_a_warning(path, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    if path.stem in SOLVE_MORE_THAN_THEY_COMPILE:
        monkeypatch.setenv("XLA_FLAGS", os.environ["XLA_FLAGS"].replace("level=0", "level=1"))
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert outputs
    for cell in notebook.cells:
        if cell.cell_type == "code" and "jc.plot." in cell.source:
            assert any("image/png" in output.get("data", {}) for output in cell.outputs)
    assert not [output.text for output in outputs if "Warning" in output.get("text", "")]
