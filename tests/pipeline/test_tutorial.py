import re
import shutil

from tests.cases import ROOT
from tests.running import rows, slipfield


def test_the_tutorial_goes_from_soundings_to_a_design(tmp_path):
    folder = shutil.copytree(ROOT / "docs/tutorial", tmp_path / "tutorial", ignore=shutil.ignore_patterns("results"))
    commands = re.findall(r"^slipfield (.*)", (ROOT / "docs/tutorial.md").read_text(), re.MULTILINE)
    fitted, *_ = (slipfield(folder, *command.split()) for command in commands)
    pasted = re.findall(r"(?:cohesion|friction_angle|theta): [{[].*", fitted)
    assert [line in (folder / "cut.yaml").read_text() for line in pasted] == [True] * 3

    (design,), (plain, weighted) = (rows(folder / f"results/cut/{name}.csv") for name in ("design", "summary"))
    assert max(float(plain["beta"]), float(weighted["beta"])) < 2.9
    assert list(design)[:4] == ["case", "value", "beta", "reached"]
    assert (design["reached"], float(design["value"]) > 6, round(float(design["beta"]), 1)) == ("true", True, 3)
    assert {"conditioned_case1", "design"} <= {path.stem for path in folder.glob("results/cut/figures/*.png")}
