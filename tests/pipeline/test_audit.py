import json

import pytest

from slipfield import open_results
from tests.cases import CHO, OPEN_LIFT, UNDRAINED, write_study
from tests.mechanics.slices.test_thrust import BLOCK_ON_CLAY
from tests.running import rows, slipfield, written


def test_a_sweep_over_methods_brackets_pf_and_audits_the_slices(tmp_path):
    changes = {
        "soils.0.cohesion.mean": 6,
        "field.mesh": 30,
        "analysis": {"elements": 100, "audit": True},
        "reliability": {"engines": ["mcs"], "samples": 64},
        "sweep": {"analysis.method": ["lower_bound", "spencer", "upper_bound"]},
    }
    write_study(tmp_path / "study.yaml", CHO, changes)
    printed, folder = slipfield(tmp_path, "run", "study.yaml"), tmp_path / "results/study"
    pf = open_results(folder)["pf"].values.ravel()
    assert pf[0] > pf[1] > pf[2]
    assert "The bounds in cases 1 and 3 put the FOS" in printed
    table = rows(folder / "tables/audit.csv")
    assert list(table[0])[:5] == ["case", "state", "fos", "fos_lower", "fos_upper"]
    assert [(row["case"], row["state"]) for row in table] == [("2", "mean"), ("2", "design_point")]
    assert all(float(row["fos_lower"]) < float(row["fos"]) < float(row["fos_upper"]) for row in table)
    assert float(table[1]["fos"]) == pytest.approx(1, abs=0.01)
    assert {"mechanism_case2", "mechanism_failing_case2"} <= {path.stem for path in folder.glob("figures/*.png")}


def test_a_failed_audit_warns_every_case_of_that_slope_and_passes_none_unseen(tmp_path):
    changes = {"analysis": {"elements": 400}, "sweep": {"analysis.method": ["bishop", "ordinary"]}}
    write_study(tmp_path / "study.yaml", BLOCK_ON_CLAY, changes)
    slipfield(tmp_path, "run", "study.yaml")
    summary = rows(tmp_path / "results/study/summary.csv")
    assert [row["audit"] for row in summary] == ["too high", "not audited"]
    assert all("fos_above_bounds" in row["diagnostics"] for row in summary)

    before = written(tmp_path / "results/_cache")
    write_study(tmp_path / "study.yaml", BLOCK_ON_CLAY, changes | {"analysis.audit": False})
    assert "No case was audited" in slipfield(tmp_path, "run", "study.yaml")
    assert written(tmp_path / "results/_cache") == before
    assert "no_effect" in rows(tmp_path / "results/study/summary.csv")[0]["diagnostics"]  # of analysis.elements
    assert not (tmp_path / "results/study/tables/audit.csv").exists()


def test_fos_audits_on_request(tmp_path):
    write_study(tmp_path / "study.yaml", BLOCK_ON_CLAY, {"analysis.elements": 800})
    (answer,) = json.loads(slipfield(tmp_path, "fos", "study.yaml", "--audit", "--json", "--plot", "mechanism.png"))
    assert answer["fos"] < 0.95 * answer["fos_lower"]
    assert 1.217 < answer["fos_lower"] < answer["fos_upper"] < 1.3  # the first is an independent lower bound
    assert answer["diagnostics"][0] == "fos_below_bounds"
    assert (tmp_path / "mechanism.png").stat().st_size > 10_000


def test_a_run_says_first_that_finite_elements_find_another_pf(tmp_path):
    changes = {"analysis.elements": 300, "sweep": {"soils.0.cohesion": [12, 0.5]}}
    write_study(tmp_path / "study.yaml", OPEN_LIFT, changes)
    printed, folder = " ".join(slipfield(tmp_path, "run", "study.yaml").split()), tmp_path / "results/study"
    stands, fails = rows(folder / "summary.csv")
    assert float(stands["beta"]) > 9
    assert float(stands["beta_elements"]) == pytest.approx(3.2, abs=0.4)
    assert stands["diagnostics"].startswith("beta_above_elements")
    assert (fails["pf_elements"], float(fails["fos"]) < 1) == ("", True)
    first = json.loads((folder / "tables/findings.json").read_text())["found"][0]
    assert f"{float(stands['beta']):.2f} by bishop, but {float(stands['beta_elements']):.2f} by finite" in first
    assert first in printed
    assert "Where the audit finds another Pf" in (folder / "report.html").read_text()
    assert (folder / "figures/mechanisms_case1.png").exists()
    assert [row["case"] for row in rows(folder / "tables/pf_audit.csv")] == ["1"]

    answers = json.loads(slipfield(tmp_path, "fos", "study.yaml", "--json"))
    assert answers[0]["fos_elements"] == pytest.approx(1.48, rel=0.03)
    assert answers[0]["diagnostics"][0] == "fos_above_elements"


@pytest.mark.long
def test_a_large_sweep_audits_its_worst_cases_and_some_of_the_rest(tmp_path):
    cohesions = [5, 6, *range(47, 20, -1)]  # the first two fail at mean values
    changes = {"analysis.elements": 100, "reliability.engines": "form", "sweep": {"soils.0.cohesion": cohesions}}
    write_study(tmp_path / "study.yaml", UNDRAINED, changes)
    printed = " ".join(slipfield(tmp_path, "run", "study.yaml", "--cores", "2").split())
    summary = rows(tmp_path / "results/study/summary.csv")
    audited = [cohesion for cohesion, row in zip(cohesions, summary, strict=True) if row["beta_elements"]]
    assert (len(audited), audited[0], audited[-6:]) == (12, 47, [26, 25, 24, 23, 22, 21])
    assert all(abs(float(row["beta_elements"] or row["beta"]) - float(row["beta"])) < 0.3 for row in summary[2:])
    assert "Pf was not tested by finite elements in" in printed
