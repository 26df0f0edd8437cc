import re

import nbformat
import pytest
from nbclient import NotebookClient

import slipfield
from tests.cases import ROOT

CHECK = """
assert len(results) == 20 and 5e-6 < rare.pf < 2e-5, rare
assert (rare.slope.fos(failures["u"]) < 1).all()
assert all(beta[cov].iloc[0] > beta[cov].iloc[-1] for cov in beta.index.levels[0])
"""


@pytest.mark.long
def test_the_example_notebook_runs_on_public_names_alone(tmp_path):
    notebook = nbformat.read(ROOT / "examples/rare_failures.ipynb", 4)
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    assert len(code.splitlines()) < 40
    assert set(re.findall(r"slipfield\.(\w+)", code)) <= set(slipfield.__all__)
    assert "._" not in code
    notebook.cells.append(nbformat.v4.new_code_cell(CHECK))
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in output.get("data", ()) for output in outputs) == 4
