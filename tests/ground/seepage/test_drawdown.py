import numpy as np
import pytest

from slipfield import load_study
from slipfield.common.errors import InputError
from slipfield.ground.heads import Heads
from slipfield.ground.seepage.exits import flow_figures
from slipfield.study.as_ground.as_section import section_of
from slipfield.study.as_ground.as_water import wet_section
from slipfield.study.diagnostics.water_diagnostics import of_water
from tests.cases import ELEMENTS, build_case, changed, codes, fos_of, write_study
from tests.generated.flows import changing
from tests.ground.seepage import known
from tests.ground.seepage.known import DRAWDOWN, DRAWDOWN_FOS, flow_of

HEAD = "water.seepage.heads.0.head"


@pytest.mark.parametrize("hours", [0, 50, 128, 308, 720])
def test_seequents_rapid_drawdown(hours):
    assert fos_of(DRAWDOWN, {"water.time": hours}) == pytest.approx(DRAWDOWN_FOS[hours], rel=0.03)


def test_finite_elements_see_the_same_drawdown():
    whole = changed(
        DRAWDOWN, {"water.time": 50, "analysis": {"method": "spencer"}, "soils.0.saturated_unit_weight": 22}
    )
    assert fos_of(whole, ELEMENTS) == pytest.approx(fos_of(whole), rel=0.02)


@pytest.mark.parametrize("hours", [3, 30])
def test_tracys_square(hours):
    solved, exact = known.tracys_square(hours)
    assert np.abs(solved - exact).max() < 0.02 * 15.24


@pytest.mark.parametrize(("name", "transient", "steady"), list(known.ends_and_steady_flows()))
def test_a_flow_ends_at_the_steady_one(name, transient, steady):
    assert known.heads_apart(transient, steady) < 0.01 * 10
    assert fos_of(transient) == pytest.approx(fos_of(steady), rel=0.01)


def test_a_step_in_the_level_spreads_through_flooded_clay_as_terzaghi_has_it():
    clay = known.FILL | {"permeability": 1e-8, "retention": known.GARDNER}
    ground = [[0, 0], [2, 0], [4, 10], [100, 10]]
    water = {"seepage": {"heads": [{"along": ground, "head": [[0, 15], [0, 14]]}]}, "times": [500]}
    flow = flow_of({"slope": {"ground": ground, "base": 0}, "soils": [clay], "water": water})
    depth, modes = np.array([2, 5, 10]), np.pi * (np.arange(50)[:, None] + 0.5)
    time_factor = 1e-8 / (1e-4 * 9.81) * 500 * 3600 / 10**2
    excess = (2 / modes * np.sin(modes * depth / 10) * np.exp(-(modes**2) * time_factor)).sum(axis=0)
    found = Heads(flow.lattice, flow.heads[-1]).at(np.full(3, 60.0), 10.0 - depth)
    assert found - 4 - depth == pytest.approx(excess, abs=0.015)


def test_the_pond_stands_at_its_level_of_the_moment():
    slow = changed(DRAWDOWN, {HEAD: [[0, 8], [100, 2]], "water.times": [0, 25, 200]})
    for hours, level in (0, 8), (25, 6.5), (200, 2):
        section = wet_section(build_case(changed(slow, {"water.time": hours})))
        assert section.pond_pressure(np.array([4.0]), np.array([0.5])) == pytest.approx(9.81 * (level - 0.5), rel=1e-4)


def test_a_drain_follows_the_tailwater_through_a_flood():
    river = {"along": [[27, 10], [47, 0]], "head": [[0, 0], [10, 3]]}
    data = changed(DRAWDOWN, {"water.seepage.heads": [known.DRAWDOWN_HEAD | {"head": 8}, river], "water.times": [10]})
    flow = flow_of(data)
    assert [Heads(flow.lattice, own).at(np.array([42.0]), np.zeros(1))[0] for own in flow.heads[:2]] == pytest.approx(
        [0, 3], abs=0.02
    )


def test_the_exit_gradient_of_an_even_upward_flow():
    ground = [[0, 0], [60, 0], [62, 2], [64, 2]]
    heads = [{"along": [[0, -4], [64, -4]], "head": 1.2}]
    data = {"slope": {"ground": ground, "base": -4}, "soils": [known.SOIL | {"permeability": 1e-5}]}
    section = wet_section(build_case(data | {"water": {"seepage": {"heads": heads}}}))
    found = flow_figures(section)
    assert found["discharge"] == pytest.approx(1e-5 * 0.3 * 61.5, rel=0.02)
    assert found["exit_x"] == pytest.approx(60, abs=0.5)  # the toe draws the flow
    assert found["exit_gradient"] > 0.3
    assert section.heads.at(np.array([10.0]), np.array([-0.1])) == pytest.approx(0.13, abs=1e-3)


@pytest.mark.parametrize("seed", [0, 2, 4, 19, 2153])
def test_generated_storms_and_drawdowns_balance_their_water(seed):
    balance = flow_of(changing(seed)).balance
    moved = max(balance["entered"], balance["left"])
    assert balance["entered"] - balance["left"] == pytest.approx(balance["stored"], abs=5e-4 * moved)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("time,level\n0,8\n48,2\n", {}),
        ("Time (days);Reservoir level (ft)\n2;6,5617\n0;26,2467\n", {}),
        ("date,level (m)\n2024-03-01 00:00,9\n2024-03-03 00:00,7\n2024-03-04 00:00,2\n", {"from": "2024-03-02 00:00"}),
    ],
)
def test_levels_are_read_from_a_file(tmp_path, text, said):
    (tmp_path / "pool.csv").write_text(text)
    data = changed(DRAWDOWN, {HEAD: {"file": "pool.csv"} | said, "water.times": None})
    study = load_study(write_study(tmp_path / "study.json", data))
    series = study.cases[0].water.seepage.heads[0].head
    assert np.array(series)[[0, -1]] == pytest.approx(np.array([[0, 8], [48, 2]]), abs=1e-3)
    assert [label["time"] for label in study.labels] == [0, 6, 12, 18, 24, 30, 36, 42, 48, 60, 72, 84, 96]


def test_one_level_cannot_take_the_place_of_a_series():
    with pytest.raises(InputError, match="would drop the head's changes"):
        build_case(DRAWDOWN).replace({HEAD: 5})


DATED = "date,level (m)\n2024-03-01 06:00,9\n2024-03-03 00:00,7\n"


@pytest.mark.parametrize(
    ("text", "changes", "said"),
    [
        (DATED, {HEAD: "pool.csv"}, "2024-03-01 06:00"),
        (DATED, {HEAD: {"file": "pool.csv", "from": "2023-03-01"}}, "over a day after `from`"),
        (DATED, {HEAD: {"file": "pool.csv", "from": "2024-03-01 06:00"}, "water.rain": "rain.csv"}, "the same `from`"),
        ("time,level\n08:00,5\n12:00,1\n", {HEAD: "pool.csv"}, "needs its date"),
    ],
)
def test_records_must_share_the_studys_clock(tmp_path, text, changes, said):
    (tmp_path / "pool.csv").write_text(text)
    (tmp_path / "rain.csv").write_text("date,rainfall (mm)\n2024-03-02 01:00,4\n2024-03-02 02:00,6\n")
    with pytest.raises(InputError, match=said):
        load_study(write_study(tmp_path / "study.json", DRAWDOWN, changes))


@pytest.mark.parametrize(("code", "heads"), [("head_far_above", [108]), ("overlapping_heads", [8, 1])])
def test_heads_that_were_hardly_meant_are_warned_of(code, heads):
    for levels in heads, [8]:
        case = build_case(
            changed(known.STEADY_DAM, {"water.seepage.heads": [known.DRAWDOWN_HEAD | {"head": own} for own in levels]})
        )
        assert (code in codes(of_water(case, section_of(case)))) == (levels is heads)


@pytest.mark.parametrize("rest", [[[24, 1]], [[2400, 1]]])
def test_the_moment_after_a_step_does_not_depend_on_how_long_the_record_is(rest):
    data = changed(DRAWDOWN, {"water.times": None, "water.seepage.heads.0.head": [[0, 8], [0, 1], *rest]})
    assert [labels["time"] for labels in load_study(data).labels[:2]] == [0, 0.01]


def test_times_that_one_time_replaces_are_named(caplog):
    assert len(load_study(changed(DRAWDOWN, {"water.time": 6})).cases) == 1
    assert "only that moment is studied" in caplog.text
