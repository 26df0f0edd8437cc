import shutil
import sys

import pytest
from ruamel.yaml import YAML

from tests.cases import ROOT, write_study
from tests.running import rows, run

COARSE = {"field.mesh": 12, "analysis.slices": 10, "analysis.search.surfaces": 200}
FEW = {"reliability.samples": 640, "reliability.target_cov": 0.3, "reliability.max_evaluations": 1000}
# The same values recur, so that the studies share their cached cases.
AXES = {"theta": [[4, 4]], "cov": [0.2], "reliability.seed": [1], "field.kl_terms": [10], "mesh": [12]}
AXES |= {"analysis.slices": [10], "soils.0.cohesion.mean": [5]}


def shrink(source, target):
    data = YAML(typ="safe").load(source)
    if "field" in data:
        axes = AXES | ({"theta": [4]} if source.stem.startswith("theta") else {})
        sweep = {axis: axes.get(axis, values) for axis, values in data.get("sweep", {}).items()}
        write_study(target, data, COARSE | FEW | {"sweep": sweep})
    else:
        shutil.copy(source, target)


@pytest.mark.long
def test_a_small_version_of_the_paper_target_makes_every_exhibit(tmp_path):
    (tmp_path / "small").mkdir()
    shutil.copy(ROOT / "config/paper/published.csv", tmp_path / "small")
    for source in ROOT.glob("config/paper/*.yaml"):
        shrink(source, tmp_path / "small" / source.name)
    run(
        [sys.executable, "-m", "snakemake", "paper", "-s", ROOT / "Snakefile", "-c2", "--config", "paper=small"],
        tmp_path,
    )

    paper = tmp_path / "results/paper"
    assert [len(list(paper.glob(f"figures/*.{kind}"))) for kind in ("pdf", "png")] == [19] * 2
    assert [len(list(paper.glob(f"tables/*.{kind}"))) for kind in ("csv", "md", "tex")] == [6] * 3
    table = {(row["run"], row["quantity"]): row for row in rows(paper / "tables/matlab_table1.csv")}
    for cohesion in (5, 15):
        least = table[f"FORM c = {cohesion}", "least FOS with nails"]
        assert float(least["as coded"]) == pytest.approx(float(least["published"]), rel=0.01)
    assert 0.07 < float(table["run 1 MCS", "Pf"]["as coded"]) < 0.46
