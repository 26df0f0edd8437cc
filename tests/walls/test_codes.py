import numpy as np
import pytest

from slipfield import InputError
from slipfield.model.code_checks import code_checks
from slipfield.model.design import design
from slipfield.model.faces import fos_by_face
from slipfield.model.model import Model
from slipfield.results.checks import governing
from tests.cases import FACING, GEC7, UNDRAINED, build_case, changed, codes, diagnosed, fos_of

INITIAL = FACING | {"steel": 123, "steel_at_head": 381}
FINAL = {"thickness": 0.203, "concrete_strength": 27600, "steel": 423, "initial": INITIAL}
FINAL["studs"] = {"diameter": 0.0127, "depth": 0.122, "spacing": 0.152, "yield_strength": 414000}
APPENDIX_C = changed(
    GEC7, {"surcharges.0.to": 7.62, "nails.facing_capacity": None, "nails.facing": INITIAL, "analysis": None}
)
KIP = 4.448  # kN


def checks_of(data, changes):
    return code_checks(Model(build_case(changed(data, changes))))


def test_gec_7_s_wall_has_its_ratios_given_its_tmax():
    found = {one.name: one for one in governing(checks_of(APPENDIX_C, {"analysis.gec7.tmax": 24.7 * KIP}))}
    published = {"overall": 1.51, "bar": 1.82, "pullout": 2.07, "flexure": 2.08, "punching": 2.40}
    assert found.pop("pullout").met
    loaded = max(
        (c for c in checks_of(APPENDIX_C, {"analysis.gec7.tmax": 109.9}) if c.name == "pullout"), key=lambda c: c.demand
    )
    assert {name: one.ratio for name, one in (found | {"pullout": loaded}).items()} == pytest.approx(
        published, rel=0.05
    )
    assert [name for name, one in found.items() if not one.met] == ["overall"]  # 1.45 here


def test_our_tmax_is_what_the_bar_is_allowed_and_a_greater_one_fails():
    assert [one.demand for one in checks_of(APPENDIX_C, {}) if one.name == "bar"] == pytest.approx([200.2 / 1.8] * 5)
    unmet = {
        one.name for one in checks_of(APPENDIX_C, {"analysis.gec7": {"tmax": 160, "critical": False}}) if not one.met
    }
    assert unmet == {"bar", "pullout", "flexure"}


def test_both_facings_are_checked_and_the_initial_one_holds_the_stages():
    both = {"nails.facing": FINAL, "analysis.gec7.tmax": 109.9}
    found = {one.name: one.capacity / KIP for one in governing(checks_of(APPENDIX_C, both))}
    published = {"flexure": 60.8, "punching": 36.9, "studs": 47.1, "initial flexure": 36, "initial punching": 41.6}
    assert {name: found[name] for name in published} == pytest.approx(published, rel=0.03)
    stage = {"construction": {"overdig": 0.3, "stage": 5}}
    assert fos_of(APPENDIX_C, both | stage) == fos_of(APPENDIX_C, stage)
    assert checks_of(APPENDIX_C, stage)[0].required == 1.3
    assert "no_initial_facing" in diagnosed(APPENDIX_C, {"nails.facing": FINAL | {"initial": None}})
    assert diagnosed(APPENDIX_C, {"nails.facing": FINAL | {"permanent": True}})["no_effect"]["cause"] == "final_facing"


def test_the_service_load_is_continuous_as_friction_starts():
    clay = {"soils.0.cohesion": 35, "analysis.partial_factors": "DA3"}
    none, little = (checks_of(APPENDIX_C, clay | {"soils.0.friction_angle": phi})[1:] for phi in (0, 1.5))
    assert [one.ratio for one in little] == pytest.approx([one.ratio for one in none], rel=0.2, abs=0.15)
    assert all(0 < one.ratio < 100 for one in none[-4:])


@pytest.mark.parametrize(("kind", "on_crest", "on_toe"), [("permanent", 1.35, 1), ("variable", 1.5, 0)])
def test_combination_1_is_the_slope_with_its_loads_multiplied(kind, on_crest, on_toe):
    data = changed(
        APPENDIX_C, {"water.table": [[-15, -1], [25, 3]], "analysis.surface": {"centre": [-1, 12], "radius": 14}}
    )

    def loads(crest, toe):
        spans = (0, 20, 15 * crest), (-15, -1, 10 * toe)
        return {"surcharges": [{"from": a, "to": b, "pressure": q, "kind": kind} for a, b, q in spans]}

    heavier = {"soils.0.unit_weight": 1.35 * 19.64, "water.unit_weight": 1.35 * 9.81}
    first, second = checks_of(data, loads(1, 1) | {"analysis.partial_factors": "DA1"})[:2]
    assert first.ratio == pytest.approx(fos_of(data, heavier | loads(on_crest, on_toe)), rel=1e-5)
    assert second.ratio == fos_of(data, loads(1, 1) | {"analysis.partial_factors": "DA1-2"})
    assert fos_of(data, loads(1, 1) | {"analysis.partial_factors": "DA1"}) == min(first.ratio, second.ratio)


@pytest.mark.parametrize("method", ["bishop", "finite_element", "upper_bound"])
def test_a_target_fos_has_its_closed_form_by_any_method(method):
    data = changed(UNDRAINED, {"soils.0.cohesion": 23, "analysis": {"method": method, "elements": 120}})
    found = design(build_case(data | {"design": {"vary": "soils.0.cohesion", "range": [15, 60], "target_fos": 1.5}}))
    assert found.reached
    assert 1.5 <= found.fos < 1.502
    assert found.value == pytest.approx(23 * 1.5 / fos_of(data), rel=0.01)


def test_a_design_to_the_code_meets_every_check_and_a_little_less_does_not():
    data = changed(
        APPENDIX_C, {"analysis": {"partial_factors": {"set": "DA1", "bond": 1.5}, "search": {"surfaces": 1000}}}
    )
    found = design(build_case(data | {"design": {"vary": "nails.length", "range": [3, 9], "target": "code"}}))
    met = [all(one.met for one in checks_of(data, {"nails.length": share * found.value})) for share in (1, 0.99)]
    assert met == [True, False]


def test_a_stage_that_no_nail_mends_is_set_apart_and_the_others_have_their_own_target():
    aims = {"vary": "nails.length", "range": [3, 9], "target_fos": 1.3, "temporary_target": 1.25}
    data = changed(APPENDIX_C, {"construction.overdig": 0.6, "analysis.search.surfaces": 1000, "design": aims})
    found = design(build_case(data))
    assert (found.reached, found.stages_apart, found.worst_stage) == (True, [1], "5")
    assert found.fos == pytest.approx(1.25, abs=0.002)
    assert "stage_not_mended" in codes(found.diagnostics)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"design": {"vary": "nails.length", "range": [3, 9]}}, "give one of target_beta"),
        ({"nails": None, "design": {"vary": "seismic.kh", "range": [0, 1], "target": "code"}}, "name a code"),
        ({"analysis": {"gec7": {"tmax": 9}, "partial_factors": "DA1"}}, "keep one code"),
    ],
)
def test_a_design_or_a_code_that_cannot_be_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        build_case(changed(APPENDIX_C, changes))


@pytest.mark.parametrize("method", ["bishop", "finite_element"])
@pytest.mark.parametrize("is_valley", [False, True])
def test_each_of_two_faces_has_the_fos_that_it_has_alone(method, is_valley):
    heights = np.array([0, 0, 8, 8, 0, 0])
    ground = np.column_stack([[-15, 0, 12, 32, 52, 67], 8 - heights if is_valley else heights]).tolist()
    soil = {"unit_weight": 20, "cohesion": 6, "friction_angle": 28}
    data = {"slope": {"ground": ground, "base": -4}, "soils": [soil], "analysis": {"method": method, "elements": 400}}
    alone = [fos_of(data, {"slope.ground": half}) for half in (ground[:4], ground[2:])]
    found = fos_by_face(Model(build_case(data)))
    assert [found["left"], found["right"]] == pytest.approx(alone[:: -1 if is_valley else 1], rel=0.015)
