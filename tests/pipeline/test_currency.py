"""Exit 0 means that every output is there, whole and current."""

import os
import shutil

import pytest

from tests.cases import UNDRAINED, write_study
from tests.running import SMALL, rows, slipfield, written

RUN = ("run", "study.yaml", "--cores", "1")
TABLES_ONLY = (*RUN, "--", "study/summary.csv")  # figures take longer
DESIGN = {
    "analysis.surface": {"centre": [15, 14], "radius": 13},
    "analysis.audit": False,
    "reliability": {"engines": "form"},
    "design": {"vary": "soils.0.cohesion", "range": [15, 80], "target_beta": 2},
}


def narrow_the_sweep(folder):
    write_study(folder / "study.yaml", SMALL, {"sweep": {"cov": [0.01], "opt": [0]}})


def cases_in_summary(folder):
    return {row["case"] for row in rows(folder / "results/study/summary.csv")}


def test_each_kind_of_damage_to_the_outputs_is_made_good(tmp_path):
    def truncate(path):
        os.truncate(path, path.stat().st_size // 2)

    def content(path):
        return path.exists() and path.read_bytes()

    write_study(tmp_path / "study.yaml", UNDRAINED, DESIGN)
    slipfield(tmp_path, *RUN)
    tables = {path: content(path) for path in tmp_path.glob("results/study/**/*.csv")}
    unmended = []
    for name, damage in (
        ("summary.csv", truncate),
        ("tables/surfaces.csv", os.unlink),
        ("design.csv", os.unlink),
        ("report.html", truncate),
    ):
        path = tmp_path / "results/study" / name
        damage(path)
        damaged = content(path)
        slipfield(tmp_path, *RUN)
        if content(path) == damaged:
            unmended.append((name, damage.__name__))
    assert unmended == []
    assert {path: content(path) for path in tables} == tables


@pytest.mark.parametrize("rule", ["basis", "realisations"])
def test_forcing_a_rule_hides_no_edit(copy, rule):
    narrow_the_sweep(copy)
    before = written(copy / "results/_cache")
    slipfield(copy, *TABLES_ONLY, "--forcerun", rule)
    assert cases_in_summary(copy) == {"1"}
    again = [path.parts[0] for path, _ in written(copy / "results/_cache").items() - before.items()]
    assert sorted(again) == ["bases"] * (rule == "basis") + ["estimates", "realisations"]


def test_touch_cannot_pass_old_results_off_as_new(copy):
    narrow_the_sweep(copy)
    assert "--touch cannot mend" in slipfield(copy, *RUN, "--", "--touch", expect=2)
    slipfield(copy, *TABLES_ONLY)
    assert cases_in_summary(copy) == {"1"}


def test_a_copy_that_lost_its_dates_computes_no_case_again(copy):
    shutil.rmtree(copy / "results/.snakemake")  # or its checksums would excuse the dates
    for age, part in enumerate(("bases", "realisations", "estimates"), 1):
        for path in (copy / "results/_cache" / part).rglob("*.nc"):
            os.utime(path, (1e9 - age, 1e9 - age))
    logs = written(copy, "**/logs/*.log")
    assert "report.html" in slipfield(copy, *RUN)
    assert written(copy, "**/logs/*.log") == logs
