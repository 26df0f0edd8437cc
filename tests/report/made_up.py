"""Results for any sweep with no run: one real estimates file, with numbers that a formula gives."""

import json
import math
import shutil

import netCDF4
import numpy as np
from ruamel.yaml import YAML
from scipy.special import ndtr, ndtri

from slipfield import load_study
from slipfield.diagnostics import as_json
from slipfield.report.page.page import write_page
from slipfield.report.summary import write_summary
from slipfield.results.axes import column_of
from slipfield.results.cases import SAMPLING_FIGURES, CaseResult
from slipfield.results.job import Job
from slipfield.results.study_results import StudyResults
from tests.cases import ROOT, write_study

STORED = ROOT / "tests/formats/1"
BASE = {
    key: value for key, value in YAML(typ="safe").load(STORED / "study.yaml").items() if key not in ("sweep", "design")
}
NUMBERS = ("pf", "pf_low", "pf_high", "cov", "beta", "evaluations", "converged")
REACH = 3.7e-4  # the bound on Pf when none of 10,000 samples fail


def sampled(beta, /, error=0.02, **changes):
    """An engine's row. An infinite beta means that no sample failed, or that all did."""
    row = {"engine": "arbis", "cov": 0.05, "evaluations": 1000, "converged": 1, "warnings": "", "diagnostics": []}
    if math.isfinite(beta):
        row |= {"beta": beta, "pf": ndtr(-beta), "pf_low": ndtr(-beta - error), "pf_high": ndtr(-beta + error)}
    elif beta > 0:
        row |= {"beta": -ndtri(REACH), "pf": 0, "pf_low": 0, "pf_high": REACH, "cov": math.nan, "converged": 0}
    else:
        row |= {"beta": ndtri(REACH), "pf": 1, "pf_low": 1 - REACH, "pf_high": 1, "cov": 0}
    return row | changes


def first_order(beta, /, **changes):
    return sampled(beta, engine="form", pf_low=math.nan, pf_high=math.nan, cov=math.nan) | changes


def certain():
    return first_order(0, engine="deterministic", pf=math.nan, beta=math.nan)


def study_of(folder, sweep, changes=None, base=BASE):
    """`sweep` is the block, or the text of a table of cases."""
    folder.mkdir(parents=True, exist_ok=True)
    if isinstance(sweep, str):
        (folder / "cases.csv").write_text(sweep, encoding="utf-8")
        sweep = "cases.csv"
    return load_study(write_study(folder / "study.yaml", base, ({"sweep": sweep} if sweep else {}) | (changes or {})))


def _rows(outcome):
    return outcome if isinstance(outcome, list) else [outcome if isinstance(outcome, dict) else sampled(outcome)]


def results_of(study, outcome, fos=lambda *_: 1.4):
    """In memory. Both functions take a case's labels; `outcome` gives a beta, a row or a list of rows."""
    cases = []
    for number, (case, labels) in enumerate(zip(study.cases, study.labels, strict=True), 1):
        rows = _rows(outcome(*labels.values()))
        held = {name: np.array([row[name] for row in rows]) for name in (*NUMBERS, "engine", "warnings")}
        if not any(row["warnings"] for row in rows):  # text alone stands for a file of an earlier release
            held["diagnostics"] = np.array([as_json(row["diagnostics"]) for row in rows])
        held |= dict.fromkeys(SAMPLING_FIGURES, np.array(math.nan)) | {"fos": np.array(fos(*labels.values()))}
        held["resolution"] = json.dumps({"mesh": case.field.mesh})
        labels = {column_of(axis): label for axis, label in labels.items()}
        cases.append(CaseResult(number, labels, case.as_data(), None, held))
    return StudyResults(study.title, study.is_grid, cases)


def freeze(folder, study, outcome, fos=lambda *_: 1.4, source=STORED / "estimates.nc"):
    """On disk, as the report's jobs read it. Every engine of the source gets the outcome's one row."""
    cases = []
    for number, (case, labels) in enumerate(zip(study.cases, study.labels, strict=True), 1):
        (row,) = _rows(outcome(*labels.values()))
        with netCDF4.Dataset(shutil.copy(source, folder / f"{number}.nc"), "a") as file:
            file["fos"][...] = fos(*labels.values())
            for i, engine in enumerate(file["engine"][:]):
                unsampled = {"pf_low": math.nan, "pf_high": math.nan, "converged": 0 < row["pf"] < 1}
                for name in (*NUMBERS, "warnings"):
                    file[name][i] = (row | unsampled if engine == "form" else row)[name]
        cases.append({"labels": labels, "case": case.as_data(), "estimates": f"{number}.nc"})
    return {"title": study.title, "is_grid": study.is_grid, "cases": cases}


def report(folder, frozen, page=True):
    write_summary(Job(frozen, folder, [folder / name for name in ("summary.csv", "summary.nc", "tables")]))
    if page:
        write_page(Job(frozen, folder, [folder / "report.html", folder / "figures"]))
    return folder
