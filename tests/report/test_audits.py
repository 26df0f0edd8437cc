import math
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

from slipfield.report.findings import trust
from slipfield.results import netcdf
from slipfield.results.audits import Audit, against_elements
from slipfield.results.cases import DESIGN_COLUMNS
from slipfield.results.pf_audits import PfAudit
from slipfield.results.study_results import StudyResults
from tests.cases import CHO, build_case, codes
from tests.report import made_up


@pytest.mark.parametrize(
    ("audit", "verdict", "said"),
    [
        (Audit("mean", 1.25, 1.2, 1.22), "passed", None),
        (Audit("mean", 1.15, 1.2, 1.22), "passed", None),
        (Audit("mean", 1.27, 1.2, 1.22), "too high", ("fos_above_bounds", "unsafe")),
        (Audit("mean", 1.13, 1.2, 1.22), "too low", ("fos_below_bounds", "safe")),
        (Audit("mean", 1.1, 0.95, 0.97), "too high", ("fails_by_upper_bound", "unsafe")),
        (Audit("mean", 0.6, 0, 0), "too high", ("fos_above_bounds", "unsafe")),
        (Audit("mean", 1.2, 0.8, 1.22), "inconclusive", ("audit_inconclusive", "unknown")),
        (Audit("mean", 1.2, math.nan, 1.22), "inconclusive", ("audit_inconclusive", "unknown")),
        (Audit("mean", 1.2, 1.2, 1.22, confined=True), "inconclusive", ("audit_confined", "unknown")),
    ],
)
def test_a_verdict_says_which_way_pf_errs(audit, verdict, said):
    assert audit.verdict == verdict
    assert next(((one.code, one.direction) for one in audit.diagnostics(build_case(CHO))), None) == said


def test_a_failed_audit_casts_doubt_on_the_unaudited_cases_of_its_method(tmp_path):
    study = made_up.study_of(tmp_path, {"analysis.method": ["bishop", "janbu"], "seismic.kh": [0.05, 0.1]})
    frozen = made_up.freeze(tmp_path, study, lambda *_: 3.0)
    netcdf.write(xr.Dataset({"fos_lower": 1.2, "fos_upper": 1.22}), tmp_path / "audit.nc", None, None)
    frozen["cases"][0]["audit"] = "audit.nc"
    cases = StudyResults.read(frozen, tmp_path).cases
    assert [case.verdict for case in cases] == ["too high", *["not audited"] * 3]
    assert [any(one.scope == "audit" for one in case.answer["diagnostics"]) for case in cases] == [
        True,
        True,
        False,
        False,
    ]
    design = {name: np.array(1) for name in DESIGN_COLUMNS} | {"diagnostics": np.array("[]")}
    doubts = [codes(replace(case, design=design).design_row["diagnostics"]) for case in cases[:3]]
    assert doubts == [["design_by_unsafe_method"]] * 2 + [[]]


@pytest.mark.parametrize(
    ("own", "elements", "said"),
    [
        (3.2, 3.0, []),
        (3.4, 3.0, ["beta_above_elements"]),
        (2.6, 3.0, ["beta_below_elements"]),
        (math.inf, 5.0, []),  # no sample failed, so beta is only known to be over 3.37
        (math.inf, 3.0, ["beta_above_elements"]),
        (2.0, math.inf, ["beta_below_elements"]),
        (2.0, -math.inf, ["beta_above_elements"]),
        (3.0, None, ["pf_audit_failed"]),
    ],
)
def test_finite_elements_dispute_only_a_beta_that_is_surely_another(tmp_path, own, elements, said):
    found = made_up.certain() if elements is None else made_up.sampled(elements)
    audit = PfAudit(found | {"fos": 1.3, "beta_mesh_error": 0.02, "diagnostics": "[]"})
    results = made_up.results_of(made_up.study_of(tmp_path, {}), lambda: own)
    results = replace(results, cases=[replace(results.cases[0], pf_audit=audit)])
    assert codes(results.cases[0].answer["diagnostics"]) == said
    assert len(list(trust.pf_disputed(results))) == (bool(said) and elements is not None)


def test_a_fos_outside_the_bounds_is_never_said_to_lie_in_them(tmp_path):
    results = made_up.results_of(made_up.study_of(tmp_path, {"seismic.kh": [0.05, 0.1, 0.15]}), lambda _: 3.0)
    spans = (
        {"fos_lower": 1.39, "fos_upper": 1.41},
        {"fos_lower": 1.36, "fos_upper": 1.38},
        {"fos_lower": 1.42, "fos_upper": 1.44},
    )
    cases = [replace(case, bounds={"mean": span}) for case, span in zip(results.cases, spans, strict=True)]
    (said,) = trust.audit(replace(results, cases=cases))
    assert "lies between them in case 1, is above the upper one by under 3% in case 2 and is below" in said


def test_the_slices_fos_is_set_against_the_elements():
    found = [codes(against_elements(fos, 1.2, build_case(CHO).analysis)) for fos in (1.13, 1.22, 1.24)]
    assert found == [["fos_below_elements"], [], ["fos_above_elements"]]
