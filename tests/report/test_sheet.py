import csv
import re

import numpy as np
import pytest
from scipy.optimize import brentq

from slipfield import InputError, load_study
from slipfield.commands.sheet_command import write_sheet
from slipfield.model.limit_state import ModelLimitState
from slipfield.model.model import Model
from slipfield.pipeline.jobs.estimates_job import estimates_of
from slipfield.results import netcdf
from tests.cases import LOADED, changed, write_study
from tests.report.made_up import report

CERTAIN = {
    "slope": LOADED["slope"],
    "soils": [
        {"unit_weight": 18, "cohesion": 9, "friction_angle": 31},
        {"top": [[-15, 2], [30, 4]], "unit_weight": 20, "cohesion": 12, "friction_angle": 26, "name": "<b>till</b>"},
    ],
    "surcharges": [{"from": 8, "to": 16, "pressure": 12}],
    "nails": {"elevations": [7.5, 4.5, 1.5], "length": 11, "inclination": 15, "spacing": 1.2}
    | {"tensile_capacity": 130, "pullout_capacity": 30},
    **{key: LOADED[key] for key in ("water", "seismic")},
    "analysis": {"search": {"min_depth": 2, "surfaces": 1000}, "audit": False},
}


def reported(folder, changes):
    study, cases = load_study(write_study(folder / "study.yaml", CERTAIN, changes)), []
    for i, (case, labels) in enumerate(zip(study.cases, study.labels, strict=True)):
        netcdf.write(estimates_of(ModelLimitState(Model(case)), [])[1], folder / f"{i}.nc", case.as_data(), 1)
        cases.append({"labels": labels, "case": case.as_data(), "estimates": f"{i}.nc"})
    return report(folder, {"title": "", "is_grid": True, "cases": cases}, page="options" in changes)


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def columns_of(folder):
    rows = rows_of(folder / "tables/slices.csv")
    s = {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}
    alpha = np.radians(s["alpha"])
    return s, np.sin(alpha), np.cos(alpha), np.tan(np.radians(s["friction_angle"]))


def test_bishop_s_fos_follows_from_the_table_of_slices_alone(tmp_path):
    s, sin, cos, tan_phi = columns_of(reported(tmp_path, {}))
    radius, lifted = s["arm_x"] * sin + s["arm_y"] * cos, s["nail_along"] * sin - s["nail_across"] * cos
    driving = s["weight"] * s["arm_x"] + s["push"] * s["arm_y"] - s["moment"] - s["nail_along"] * radius
    strength = s["cohesion"] * s["width"] + (s["weight"] - lifted - s["pore_pressure"] * s["width"]) * tan_phi
    fos = brentq(lambda f: (radius * strength / (f * cos + sin * tan_phi) - driving).sum(), 0.5, 5)
    assert s["nail_along"].any()
    assert fos == pytest.approx(float(rows_of(tmp_path / "summary.csv")[0]["fos"]), rel=3e-3)


@pytest.mark.parametrize("method", ["bishop", "janbu", "spencer", "morgenstern_price"])
def test_the_tabulated_forces_balance_and_mobilise_the_strength_over_the_fos(tmp_path, method):
    dry = {"water": None, "soils.1.ru": 0.2, "analysis.partial_factors": "DA1"}  # so that no pond presses on an end
    s, sin, cos, tan_phi = columns_of(reported(tmp_path, dry | {"analysis.method": method}))
    length, along, across = s["width"] / cos, s["shear"] + s["nail_along"], s["normal"] - s["nail_across"]
    strength = s["cohesion"] * length + (s["normal"] - s["pore_pressure"] * length) * tan_phi
    assert strength.sum() / s["shear"].sum() == pytest.approx(float(rows_of(tmp_path / "summary.csv")[0]["fos"]))
    assert (along * sin + across * cos).sum() == pytest.approx(s["weight"].sum(), rel=2e-3)
    if method != "bishop":
        assert (along * cos - across * sin).sum() == pytest.approx(s["push"].sum(), abs=2e-3 * s["weight"].sum())


OPTIONS = {
    "As it is": {"nails": None},
    "<i>Nailed": {},
    "Drained": {"nails": None, "water.table": [[-15, -1], [30, 1]]},
}


def test_options_are_compared_in_a_table_and_a_figure(tmp_path):
    rows = rows_of(reported(tmp_path, {"options": OPTIONS}) / "tables/options.csv")
    assert [row["option"] for row in rows] == list(OPTIONS)
    alone = (Model(load_study(changed(CERTAIN, own)).cases[0]).at_mean.fos[0] for own in OPTIONS.values())
    assert [float(row["fos"]) for row in rows] == pytest.approx(list(alone))
    assert [row["nail_length"] for row in rows] == ["0", "27.5", "0"]
    page = (tmp_path / "report.html").read_text()
    assert "the options are &lt;i&gt;Nailed (FOS" in page
    assert page.index('href="figures/options.pdf"') < page.index("What was found")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"options": {"a": {"nails.lenght": None}}}, "options.a: nails.lenght: unknown key"),
        ({"options": {"a": {"nails.length": -1}}}, "options.a: nails.length"),
        ({"options": {"a": {"nails.length": 5}}, "sweep": {"nails.length": [6, 7]}}, "would undo what the option a"),
        ({"options": OPTIONS, "sweep": {"option": ["drained"]}}, "did you mean 'Drained'"),
        ({"options": ["a"]}, "give each option's name"),
    ],
)
def test_a_faulty_option_is_named(tmp_path, changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_study(write_study(tmp_path / "study.yaml", CERTAIN, changes))


def test_a_sheet_has_all_that_a_checker_needs_and_writes_over_nothing_else(tmp_path):
    (tmp_path / "cases.csv").write_text("title,nails.length\nShort,6\n<b>Long</b>,11\n")
    changes = {"sweep": "cases.csv", "analysis.partial_factors": "DA1", "construction": {"overdig": 0.3, "stage": 3}}
    study, sheet = write_study(tmp_path / "study.yaml", CERTAIN, changes), tmp_path / "sheet.html"
    for _ in range(2):
        write_sheet(study, 2, sheet)
    page = sheet.read_text()
    for text in (
        *("case 2: &lt;b&gt;Long&lt;/b&gt;, stage 3", "The factored FOS at mean values at stage 3", "combination 1"),
        *("<td>nails.length</td><td>[11]</td><td>m</td>", "Schedule of", "pore pressure (kPa)", "trial surfaces that"),
    ):
        assert text in page
    assert "<b>till" not in page
    with pytest.raises(InputError, match="is no calculation sheet"):
        write_sheet(study, 2, study)
    with pytest.raises(InputError, match="give --case from 1 to 2"):
        write_sheet(study, None, sheet)
