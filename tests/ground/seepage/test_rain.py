import numpy as np
import pytest

from slipfield.ground.heads import Heads
from slipfield.ground.seepage import transient
from slipfield.ground.seepage.flow_problem import NoConvergence
from slipfield.study.as_ground.as_water import wet_section
from tests.cases import NAILED, build_case, changed, fos_of
from tests.generated.flows import seeping
from tests.ground.seepage.known import COLUMN, COLUMN_HEADS, MM_AN_HOUR, SOIL, flow_of, gravel_slope

LOAM = {"alpha": 1.2, "n": 1.6, "saturated": 0.4, "residual": 0.06}


def heads_at(flow, x, y):
    """(times, points)."""
    return np.array([Heads(flow.lattice, heads).at(np.full(len(y), x), np.array(y)) for heads in flow.heads[1:]])


def test_srivastava_and_yehs_column():
    flow = flow_of(COLUMN)
    assert 100 * heads_at(flow, 1.0, [1, 0.75, 0.5, 0.25]) == pytest.approx(np.array(COLUMN_HEADS), abs=0.3)
    assert flow.balance["entered"] == pytest.approx(flow.balance["fallen"])
    assert flow.balance["left"] + flow.balance["stored"] == pytest.approx(8 * 40 * (9 - 1) * 1e-3, rel=1e-5)


def test_rain_fills_closed_ground_and_the_rest_runs_off():
    rain = {"intensity": 100, "duration": 60, "times": [60]}
    flow = flow_of(
        changed(
            COLUMN,
            {
                "water.rain": rain,
                "water.infiltration": None,
                "slope.ground.1": [5.999, 1],
                "soils.0.retention.alpha": 1,
            },
        )
    )
    assert heads_at(flow, 1.0, [1, 0.5, 0]) == pytest.approx(np.array([[0, 0.5, 1]]), abs=2e-3)
    room = [0.34 * (depth - (1 - np.exp(-depth))) for depth in (1, 0.5)]
    assert flow.balance["stored"] == pytest.approx(np.dot(room, [6, 2]), rel=2e-3)
    assert flow.balance["entered"] < 0.1 * flow.balance["fallen"]


def test_a_gravel_slope_drains():
    before, after = (fos_of(gravel_slope({"time": hours})) for hours in (0, 48))
    assert 0.98 * before < after <= before
    assert flow_of(gravel_slope({})).discharges[-5] == pytest.approx(20 * MM_AN_HOUR * 40, rel=0.25)


def test_the_rain_that_a_soil_takes_in_adds_its_weight():
    rain = {"water.rain": {"intensity": 5, "duration": 6, "time": 6}, "water.infiltration": None}
    data = changed(COLUMN, rain | {"soils.0.saturated_unit_weight": 24})
    at_base = wet_section(build_case(data)).at(np.ones(1), np.zeros(1)).overburden
    assert at_base - 20 == pytest.approx(9.81 * 5e-3 * 6, rel=0.05)


@pytest.mark.parametrize("analysis", [{"method": "spencer"}, {"method": "finite_element"}])
def test_wet_clay_weighs_more_in_every_method(analysis):
    """The storm saturates it all, and clay without friction feels only the weight."""
    clay = {"unit_weight": 17, "cohesion": 30, "friction_angle": 0, "permeability": 1e-5, "retention": LOAM}
    data = changed(
        gravel_slope({"intensity": 200, "duration": 200, "time": 200}), {"soils": [clay], "analysis": analysis}
    )
    heavy, light = fos_of(data, {"soils.0.saturated_unit_weight": 20}), fos_of(data)
    assert heavy / light == pytest.approx(17 / 20, rel=0.01)


def test_a_storm_in_spells_is_the_same_storm():
    spells = {"storm": [[7, 18], [40, 18]], "factor": 0.5, "times": [0, 10, 20, 40], "bottom": "open"}
    assert flow_of(changed(COLUMN, {"water.rain": spells})).heads == pytest.approx(flow_of(COLUMN).heads, abs=5e-4)


def test_a_seam_thinner_than_a_cell_perches_the_water():
    lines = [[[0, y], [8, y]] for y in (0.3, 0.299)]
    host = COLUMN["soils"][0]
    soils = [host, host | {"top": lines[0], "permeability": 1e-12}, host | {"top": lines[1]}]
    data = changed(COLUMN, {"soils": soils, "water.infiltration": None})
    above, below = heads_at(flow_of(data), 1.0, [0.4, 0.2])[-1]
    assert above == pytest.approx(0.6, abs=0.02)
    assert below == pytest.approx(-0.2, abs=0.02)


def test_a_faced_wall_takes_no_rain():
    soil = SOIL | {"permeability": 5 * MM_AN_HOUR, "retention": LOAM}
    water = {"table": [[-10, -2], [25, -2]], "rain": {"intensity": 60, "duration": 6, "times": [6]}}
    bare = changed(NAILED, {"soils": [soil], "water": water, "field": None})
    faced = changed(bare, {"nails.facing": {"thickness": 0.1, "concrete_strength": 27600, "plate": 0.23}})
    on_the_face = [9.5 * 1.3 / 2.546 - 0.02]
    assert heads_at(flow_of(bare), 1.3, on_the_face) > -0.1
    assert heads_at(flow_of(faced), 1.3, on_the_face) == pytest.approx(-2 - on_the_face[0], abs=1e-3)
    assert heads_at(flow_of(faced), 20.0, [11.48]) > -0.1


@pytest.mark.parametrize("seed", [2, 3, 6, 11])
def test_on_generated_sections_rain_only_wets_and_is_all_accounted_for(seed):
    flow = flow_of(seeping(seed, rain=True))
    assert (flow.heads[1:] - flow.heads[0]).min() > -1e-3
    assert (flow.heads[1:, :, 0] < np.maximum(flow.heads[0, :, 0], 0) + 1e-4).all()
    assert 0 < flow.balance["stored"] <= flow.balance["fallen"]
    assert flow.balance["stored"] + flow.balance["left"] == pytest.approx(flow.balance["entered"], rel=1e-4)


def test_a_flow_that_is_not_solved_is_an_error_that_says_where_and_when(monkeypatch):
    usual = transient.March._try
    monkeypatch.setattr(
        transient.March, "_try", lambda own, step: usual(own, step) if own.time < 36000 else (np.inf, 1)
    )
    with pytest.raises(NoConvergence, match=r"did not converge after 10 hours: the head near \(\d"):
        flow_of(changed(COLUMN, {"water.rain.intensity": 8}))


def test_a_long_solve_tells_how_far_it_is(monkeypatch, caplog):
    monkeypatch.setattr(transient, "PATIENCE", 0)
    with caplog.at_level("INFO"):
        flow_of(changed(COLUMN, {"water.rain.intensity": 7}))
    assert "the flow is at 20 of 40 hours" in caplog.messages


def test_ground_in_which_nothing_moves_settles_at_any_altitude(monkeypatch):
    monkeypatch.setattr(transient, "MOST_STEPS", 100)

    def fos_at(level):
        ground = [[-35, level - 0.2], [0, level], [20, level + 10], [55, level + 10]]
        water = {"table": ground, "rain": {"intensity": 20, "duration": 12, "time": 24}}
        soil = SOIL | {"permeability": 2e-6, "retention": LOAM | {"alpha": 5, "n": 2.75}}
        return fos_of({"slope": {"ground": ground, "base": level - 3}, "soils": [soil], "water": water})

    assert fos_at(4321.1234) == pytest.approx(fos_at(0), rel=1e-4)
