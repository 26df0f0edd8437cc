import math

import numpy as np
import pytest

from slipfield.common.errors import BadValue
from slipfield.model.audit import audit
from slipfield.model.code_checks import nail_checks
from slipfield.model.model import Model
from slipfield.results.audits import PASSED, TOO_HIGH, Audit
from tests.cases import FACING, GEC7, build_case, changed, diagnosed, fos_of, limit_state

FACED = changed(GEC7, {"nails.facing": FACING})


def checks(changes):
    found = nail_checks(Model(build_case(changed(FACED, {"nails.facing_capacity": None} | changes))))
    return {(check.elevation, check.name): check for check in found}


@pytest.mark.parametrize(
    ("changes", "name", "by_hand"),
    [
        ({}, "punching", 330 * 27.6**0.5 * math.pi * 0.331 * 0.102),  # 184 kN
        ({"nails.facing.steel": 123, "nails.facing.steel_at_head": 295}, "flexure", 1.98 / 265 * 418 * 0.102 * 420),
        ({"nails.facing.steel": 500, "nails.facing.permanent": True}, "flexure", 1 / 265 * 1000 * 0.102 * 420),
        ({"nails.facing.steel": 200, "nails.spacing": 1.905}, "flexure", 1.98 / 265 * 400 * 0.102 * 0.8 * 420),
        ({}, "flexure", 1.98 / 265 * 2 * 127.6 * 0.102 * 420),  # 0.25% of 51 mm
        ({"nails.facing.studs": {"diameter": 0.0127, "depth": 0.1, "spacing": 0.15}}, "studs", 4 * 126.68 * 0.42),
        ({"nails.facing.studs": {"diameter": 0.0127, "depth": 0.1, "spacing": 0.15}}, "punching", 108.93),
    ],
)
def test_the_capacities_are_those_by_hand(changes, name, by_hand):
    assert checks(changes)[3.658, name].capacity == pytest.approx(by_hand, rel=1e-3)


def test_the_service_loads_are_those_of_coulombs_wedge():
    found, ka = checks({"analysis.partial_factors": "M1"}), math.tan(math.radians(45 - 16)) ** 2
    greatest = 0.75 * ka * (19.64 * 7.62 + 2 * 7.18) * 1.524**2
    assert found[5.182, "bar"].demand == pytest.approx(greatest, rel=1e-3)
    assert found[0.61, "bar"].demand == pytest.approx(greatest / 2, rel=1e-3)
    assert found[5.182, "punching"].demand == pytest.approx(greatest * (0.6 + 0.2 * 0.524), rel=1e-3)
    inside = 5.182 * math.cos(math.radians(61)) / math.sin(math.radians(76))
    assert found[5.182, "pullout"].capacity == pytest.approx(47.87 * (5.486 - inside), rel=1e-3)


def test_rounding_does_not_say_whether_a_head_at_the_exit_slides():
    def exiting(rise):
        points = [[0, 3.658 + rise], [2, 2.6], [9, 7.62]]
        return fos_of(FACED, {"analysis": {"method": "janbu", "surface": {"points": points}}})

    assert exiting(-1e-7) == pytest.approx(exiting(1e-7), rel=1e-4)
    assert exiting(-1e-3) != pytest.approx(exiting(1e-7), rel=1e-2)


def test_without_a_facing_the_sliver_is_named_local():
    model = limit_state(GEC7).model
    assert model.at_mean.fos[0] == pytest.approx(1.04, abs=0.01)
    assert 1.3 < diagnosed(GEC7)["local_failure"]["overall_fos"] < 1.45


def test_a_faced_wall_fails_through_its_nails_and_within_the_audits_limits():
    analysis = {"method": "morgenstern_price", "search": {"shape": "noncircular"}, "elements": 900}
    polylines, circles = limit_state(FACED, {"analysis": analysis}).model, limit_state(FACED).model
    found = audit(polylines)
    for model, verdict in ((polylines, PASSED), (circles, TOO_HIGH)):
        assert model.measure(model.at_mean)["area"][0] > 20
        assert Audit("mean", model.at_mean.fos[0], found.lower.fos, found.upper.fos).verdict == verdict


@pytest.mark.parametrize("method", ["janbu", "spencer"])
@pytest.mark.parametrize("foot", [7.2, 6.8, 6.6, 6.0])
def test_a_facing_holds_a_wedge_with_its_share_of_the_heads_capacity(method, foot):
    """The top row's panel runs from 5.944 m to the crest. Its bond adds what lies within the wedge."""
    wedge = {"method": method, "surface": {"points": [[0, foot], [7.62 - foot, 7.62]]}}
    changes = {"analysis": wedge, "nails.facing_capacity": 5, "nails.inclination": 0, "surcharges": None}
    height, root = 7.62 - foot, math.sqrt(0.5)
    force = (5 * height / 1.676 + 47.87 * max(6.706 - foot, 0)) / 1.524
    weight, tan_phi = 19.64 * height**2 / 2, math.tan(math.radians(32))
    expected = (4.79 * height / root + (weight + force) * root * tan_phi + force * root) / (weight * root)
    assert fos_of(FACED, changes | {"nails.action": "resisting"}) == pytest.approx(expected, rel=1e-4)


def test_the_bounds_feel_the_facings_strength():
    """A cut in clay that its facing alone holds: Rankine's pressure at the foot is what the facing can take."""
    cut = {"slope": {"ground": [[-6, 0], [0, 0], [0, 4], [12, 4]], "base": 0}, "analysis": {"elements": 300}}
    cut["soils"] = [{"unit_weight": 20, "cohesion": 10, "friction_angle": 0}]
    rows = {"elevations": [3, 1], "length": 11, "inclination": 0, "spacing": 1, "tensile_capacity": 500}
    rows |= {"pullout_capacity": 500, "facing": FACING}

    def bounds(capacity):
        ground = Model(build_case(cut | {"nails": rows | {"facing_capacity": capacity}}))
        found = audit(ground)
        return found.lower.fos, found.upper.fos

    (weak_lower, weak_upper), (strong_lower, _) = bounds(10), bounds(80)
    # With a pressure p on the face, Rankine's field holds at a FOS of (2 c + p) / (gamma H).
    assert weak_upper > (20 + 5) / 80 and strong_lower > 0.97 * (20 + 40) / 80
    assert weak_lower <= weak_upper < 0.8 * strong_lower


def test_each_row_has_its_own_properties():
    each = {
        "inclination": [5, 10, 15, 20, 25],
        "spacing": [1, 1.2, 1.4, 1.6, 1.8],
        "tensile_capacity": [20, 30, 40, 50, 60],
    }
    plane = {"method": "janbu", "surface": {"points": [[0, 0], [3, 7.62]]}}
    model = limit_state(GEC7, {f"nails.{key}": value for key, value in each.items()} | {"analysis": plane}).model
    angle, tan_phi = math.atan2(7.62, 3), math.tan(math.radians(32))
    forces, turns = np.divide(each["tensile_capacity"], each["spacing"]), angle + np.radians(each["inclination"])
    weight, fos = 3 * (19.64 * 7.62 / 2 + 7.18), model.at_mean.fos[0]
    soil = 4.79 * math.hypot(3, 7.62) + weight * math.cos(angle) * tan_phi
    held = forces @ (np.cos(turns) + np.sin(turns) * tan_phi / fos)
    assert fos == pytest.approx((soil + held) / (weight * math.sin(angle)), rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"nails.spacing": [1, 2]}, "nails.spacing: give one spacing, or one for each of the 5 rows"),
        ({"nails.inclination": [15, 15, 95, 15, 15]}, "nails.inclination.2: 95 is out of range"),
        ({"nails.facing.concrete_strength": 28}, "28 MPa is 28000"),
        ({"nails.facing.steel": 0.000123}, "mm2 per m"),
        ({"soils.0.bond_strength": 80}, "give the nails a hole_diameter"),
        ({"nails.pullout_capacity": None, "nails.hole_diameter": 0.1}, "or in every soil"),
        ({"nails": None, "construction.overdig": 0.5}, "add a `nails` block"),
        ({"construction": {"overdig": 0.5, "stage": 6}}, "there are 5 lifts"),
        ({"analysis.partial_factors": "M3"}, "name one of the sets"),
        ({"nails.action": "resisting", "reliability.model_factor": 1.1}, "passive or active"),
    ],
)
def test_bad_walls_are_refused(changes, message):
    with pytest.raises(BadValue, match=message):
        build_case(changed(FACED, changes))
