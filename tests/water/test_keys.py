"""How water is read from a study, and what is refused."""

import pytest

from slipfield import load_study
from slipfield.common.errors import InputError
from slipfield.pipeline.plan import Plan
from tests.cases import build_case, changed, write_study
from tests.ground.seepage.known import COLUMN, DRAWDOWN, GARDNER, rectangular_dam
from tests.water.test_pressures import SLOPE, TABLE

DAM = rectangular_dam(10, 10, 2)
HEAD, FIELD = "water.seepage.heads.0.head", {"mean": 1e-6, "cov": 1, "field": True}
RANDOM = {"mean": 1, "cov": 0.3}


@pytest.mark.parametrize(
    ("data", "changes", "said"),
    [
        (SLOPE, {"water": {"rise": 1}}, "water.table: missing"),
        (SLOPE, {"water.rise": {"mean": 0, "cov": 0.2}}, "give sd"),
        (SLOPE, {"soils.0.permeability": 1e-6}, "no water flows"),
        (SLOPE, {"soils.0.retention": GARDNER}, "no water flows"),
        (SLOPE, {"soils.0.suction_cap": 50}, "without a suction_angle"),
        (SLOPE, {"soils.0.suction_angle": 30}, "more than the friction angle"),
        (SLOPE, {"water": None, "soils.0.suction_angle": 10}, "no water to give a suction"),
        (SLOPE, {"soils.0.water_table": [[0, 0], [5, 0]]}, "does not span"),
        (SLOPE, {"soils.0.ru": 30}, "10% is 0.1"),
        (DAM, {"soils.0.permeability": None}, "every soil needs one"),
        (DAM, {"soils.0.permeability": [1e-5, RANDOM]}, "{mean, cov, vertical}"),
        (DAM, {"water.table": TABLE}, "seepage finds the heads itself"),
        (DAM, {"soils.0.water_table": TABLE}, "find the heads in every soil"),
        (DAM, {"water.phreatic_correction": True}, "need none"),
        (DAM, {"water.infiltration": 1}, "retention: missing"),
        (DAM, {"water.seepage.heads.0.along": [[2, 0], [2, 12]]}, "runs through the soil at \\(2.00"),
        (DAM, {"water.seepage.heads.0.along": [[-2, 0], [-2, 12]]}, "misses the section"),
        (DAM, {"water.seepage.heads.0.head": 0, "water.seepage.heads.1.head": -1}, "no water enters"),
        (DAM, {"water.seepage.drains": [[[20, 0], [30, 0]]]}, "misses the soil"),
        (DAM, {"water.seepage.drains": [{"along": [[20, 0], [30, 0]], "outlet": 1}]}, "misses the soil"),
        (DAM, {"water.seepage.drains": [{"along": [[5, 0], [9, 0]], "outlet": "sea"}]}, "drains.0.outlet: give the"),
        (DAM, {"water.seepage.drains": [{"along": [[5, 0], [9, 0]], "outlt": 1}]}, "did you mean 'outlet'"),
        (DAM, {"water.seepage.drains": [[[5, 0], [9]]]}, "drains.0.1: give two numbers"),
        (COLUMN, {"water.rain.intensity": 5.5e-6}, "looks like m/s"),
        (COLUMN, {"water.rain.duration": None}, "intensity and duration, or a storm"),
        (COLUMN, {"water.rain": {"storm": [[2, 5], [1, 5]]}}, "must rise"),
        (COLUMN, {"water.rain.factor": 2}, "scales a `storm`"),
        (COLUMN, {"soils.0.retention.n": 2}, "gardner has no n"),
        (COLUMN, {"soils.0.retention.residual": 0.5}, "less than the saturated"),
        (COLUMN, {"water.times": [5]}, "water.rain.times is the same thing"),
        (COLUMN, {"soils.0.permeability": FIELD, "field.theta": 2}, "goes with steady water.seepage"),
        (DAM, {"soils.0.permeability": FIELD}, "add a `field` block"),
        (DAM, {"soils.0.permeability": {"mean": 1e-6, "cov": 1, "mean_cov": 0.2}}, "only a random field"),
        (DAM, {"water.times": [5]}, "nothing changes with time"),
        (DAM, {HEAD: {"mean": 9, "cov": 0.1}}, "give sd"),
        (DAM, {HEAD: {"mean": 9, "sd": 1}}, "depend on the datum"),
        (DAM, {HEAD: [[0, 9], [5, 2]]}, "where a level changes, every soil needs one"),
        (DRAWDOWN, {HEAD: [[5, 9], [0, 2]]}, "head.1: .* must not fall"),
        (DRAWDOWN, {HEAD: [[0, 9], [0, 2], [0, 3]]}, "a third would never count"),
        (DRAWDOWN, {HEAD: [0, 9]}, "rows as"),
        (DRAWDOWN, {"water.times": None}, "say which hours"),
        (DRAWDOWN, {"soils.0.compressibility": 0.1}, "0.1 m2/MN is 1e-4"),
    ],
)
def test_water_that_would_be_ignored_or_cannot_be_is_refused(data, changes, said):
    with pytest.raises(InputError, match=said):
        build_case(changed(data, changes))


@pytest.mark.parametrize(
    "text",
    [
        "time,intensity\n0.5,10\n2,4\n",
        "Gauge 7\nTime (min);Rainfall (mm)\n0;0\n30;5,0\n120;6,0\n",
        "t\tintensity\n[h]\t[mm/day]\n.5\t240\n2\t96\n",
    ],
)
def test_a_storm_is_read_in_its_units(tmp_path, text):
    (tmp_path / "storm.csv").write_text(text)
    study = load_study(write_study(tmp_path / "study.json", COLUMN, {"water.rain": "storm.csv"}))
    assert study.cases[0].water.rain.hyetograph == ([0.5, 2], [pytest.approx(10), pytest.approx(4)])
    assert [label["time"] for label in study.labels] == [0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.5, 3, 3.5, 4]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("x,y\n0,0\n", "no column is named pore_pressure or head"),
        ("x,y,u (kN)\n0,0,1\n", "cannot be turned into kPa"),
        ("x,y,head\n0,0,1\n30,,1\n", "row 3: a coordinate is missing"),
        ("x,y,head\n0,0,1\n30,0,1\n0,0,2\n", "row 4: duplicate point: row 2"),
        ("x,y,head\n0,0,1\n15,0,1\n30,0,1\n", "lie on one line"),
        ("x,y,head\n500,0,1\n530,0,1\n500,9,1\n", "miss most of the section"),
        ("x,y,u\n0,0,50000\n30,0,1\n0,9,1\n", "looks like Pa"),
    ],
)
def test_a_faulty_grid_is_refused(tmp_path, text, said):
    (tmp_path / "grid.csv").write_text(text)
    with pytest.raises(InputError, match=said):
        load_study(write_study(tmp_path / "study.json", SLOPE, {"water": {"grid": "grid.csv"}}))


def test_cases_share_a_flow_unless_they_differ_in_what_it_depends_on(tmp_path):
    sweep = {"soils.0.cohesion": [5, 10], "soils.0.permeability": [[1e-6, 1e-6], [1e-6, 1e-7]]}
    plan, study = Plan(), load_study(write_study(tmp_path / "study.json", COLUMN | {"sweep": sweep}))
    plan.add_study(study)
    assert len(study.cases) == 2 * 2 * 4
    assert sum(step.rule == "seepage" for step in plan.steps.values()) == 2


def test_suction_in_a_soil_without_friction_is_refused_even_beside_a_zone():
    lens = {
        "zone": [[1, 1], [5, 1], [5, 2]],
        "unit_weight": 18,
        "cohesion": 30,
        "friction_angle": 0,
        "suction_angle": 9,
    }
    with pytest.raises(InputError, match="cannot be more than the friction angle"):
        build_case(SLOPE | {"soils": [*SLOPE["soils"], lens]})
