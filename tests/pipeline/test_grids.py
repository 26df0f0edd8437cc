import json

import numpy as np
import pytest

from slipfield import load_study, open_results
from slipfield.model.model import Model
from slipfield.results.study_results import StudyResults
from tests.cases import UNDRAINED, write_study
from tests.running import rows, slipfield

STUDY = {
    "soils.0.friction_angle": 15,
    "water": {"grid": "low.csv"},
    "analysis": {"surface": {"centre": [15, 14], "radius": 13}, "audit": False},
    "reliability": {"engines": ["mcs"], "samples": 64},
    "sweep": {"water.grid": ["low.csv", "high.csv"], "soils.0.unit_weight": [19, 20]},
}


def test_a_grid_is_stored_and_held_once_however_many_cases_have_it(tmp_path):
    x, y = (axis.ravel() for axis in np.meshgrid(np.linspace(0, 30, 9), np.linspace(0, 10, 5)))
    for name, head in (("low.csv", 3.14159), ("high.csv", 4.6692)):
        np.savetxt(tmp_path / name, np.c_[x, y, 0 * x + head], "%.6g", ",", header="x,y,head", comments="")
    study = load_study(write_study(tmp_path / "study.yaml", UNDRAINED, STUDY))
    slipfield(tmp_path, "run", "study.yaml", "--", "study/summary.csv")
    assert "Removed 0 files" in slipfield(tmp_path, "cache", "--prune")

    cache, folder = tmp_path / "results/_cache", tmp_path / "results/study"
    holders = [path for path in cache.rglob("*.*") if path.suffix != ".zip" and b"3.14159" in path.read_bytes()]
    assert [path.parent.name for path in holders] == ["grids"]
    stored = [case["water"]["grid"]["points"] for case in json.loads(open_results(folder).attrs["case"])]
    assert [len(stored[0]), stored[1], len(stored[2]), stored[3]] == [45, "as in case 1", 45, "as in case 3"]
    results = StudyResults.read(json.loads((cache / "studies/study.json").read_bytes()), cache)
    assert len({id(case.data["water"]["grid"]["points"]) for case in results.cases}) == 2
    expected = [Model(case).at_mean.fos[0] for case in study.cases]
    assert [float(row["fos"]) for row in rows(folder / "summary.csv")] == pytest.approx(expected)
