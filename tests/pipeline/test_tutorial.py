import re
import shutil

import pytest

from tests.cases import ROOT
from tests.running import rows, slipfield


@pytest.mark.long
def test_the_tutorial_goes_from_soundings_to_a_design(tmp_path):
    folder = shutil.copytree(ROOT / "docs/tutorial", tmp_path / "tutorial", ignore=shutil.ignore_patterns("results"))
    study, quick = folder / "cut.yaml", "audit: false, search: {surfaces: 1000}"  # finite elements take minutes
    study.write_text(study.read_text().replace("method: finite_element", quick))
    commands = re.findall(r"^slipfield (.*)", (ROOT / "docs/tutorial.md").read_text(), re.MULTILINE)
    fitted, *_ = (slipfield(folder, *command.split()) for command in commands)
    pasted = re.findall(r"(?:cohesion|friction_angle|theta): [{[].*", fitted)
    assert [line in (folder / "cut.yaml").read_text() for line in pasted] == [True] * 3

    (design,), stages = (rows(folder / f"results/cut/{name}.csv") for name in ("design", "summary"))
    assert [row["stage"] for row in stages if float(row["beta"]) < 2.9] == ["6", "final"]
    assert list(design)[:5] == ["case", "stage", "value", "beta", "reached"]
    assert (design["reached"], float(design["value"]) > 6, round(float(design["beta"]), 1)) == ("true", True, 3)
    assert design["worst_stage"] == "6"
    assert "The most dangerous is stage 6" in (folder / "results/cut/report.html").read_text()
    figures = {path.stem for path in folder.glob("results/cut/figures/*.png")}
    assert {"conditioned_case6", "design", "sweep_stage"} <= figures
