import math

import numpy as np
import pytest
from scipy.special import ndtr

from slipfield import arbis, form, monte_carlo, subset
from slipfield.model.design import design
from tests.cases import CHO, ELEMENTS, NAILED, OPEN_LIFT, build_case, changed, codes, limit_state, normals
from tests.mechanics.elements.test_closed_forms import CUT

COARSE = ELEMENTS | {"analysis.elements": 300}
COV, CRITICAL = 0.25, CUT["soils"][0]["cohesion"]
SIGMA = math.sqrt(math.log1p(COV**2))


def mean_for(beta):
    """Of a lognormal cohesion, in the vertical cut."""
    return CRITICAL * math.exp(beta * SIGMA + SIGMA**2 / 2)


def test_every_engine_finds_the_exact_pf_of_a_vertical_cut():
    slope = limit_state(CUT, COARSE | {"soils.0.cohesion": {"mean": mean_for(1.5), "cov": COV}})
    first_order = form(slope)
    assert first_order.converged
    assert first_order.beta == pytest.approx(1.5, abs=0.03)
    assert 0 < first_order.beta_mesh_error < 0.05
    assert slope.model.mechanics.mesh_error.removed < -0.01  # which would have been 0.04 in beta
    for found in (monte_carlo(slope, samples=2000), arbis(slope), subset(slope, target_cov=0.3)):
        assert found.pf_low < ndtr(-1.5) < found.pf_high
        assert found.beta_mesh_error == first_order.beta_mesh_error


def test_an_open_lift_fails_where_the_bounds_say_it_does():
    # They are 0.993 and 1.010 at a cohesion of 4.5 kPa. The slices give a beta of 9.3.
    sigma = math.sqrt(math.log1p(0.3**2))
    found = arbis(limit_state(OPEN_LIFT, ELEMENTS))
    assert found.beta == pytest.approx(math.log(12 / 4.5) / sigma - sigma / 2, abs=0.15)


def test_a_design_finds_the_exact_strength():
    block = {"vary": "soils.0.cohesion", "range": [mean_for(1.5), mean_for(3.3)], "target_beta": 2}
    data = changed(CUT, ELEMENTS | {"soils.0.cohesion": {"mean": 90, "cov": COV}, "design": block})
    found = design(build_case(changed(data, {"analysis.elements": 150, "reliability.max_evaluations": 1200})))
    assert found.reached
    assert found.value == pytest.approx(mean_for(2), rel=0.03)


@pytest.mark.parametrize(
    ("code", "data", "changes"),
    [
        ("coarse_elements_in_fields", NAILED, {"analysis.elements": 100}),
        ("failures_under_strong_crust", CHO, {"analysis.search.min_depth": 7, "soils.0.cohesion.mean": 2}),
    ],
)
def test_a_doubtful_pf_says_so(code, data, changes):
    slope = limit_state(data, COARSE | {"field.mesh": 30} | changes)
    assert code in codes(monte_carlo(slope, samples=64).diagnostics)


def test_a_sample_stops_early_and_still_has_its_side_of_failure():
    slope = limit_state(CHO, ELEMENTS | {"analysis.elements": 400})
    u = 1.5 * normals(128, slope.dimension)
    margins, fos = slope(u), slope.fos(u)
    assert np.array_equal(margins < 0, fos < 1)
    assert 5 < (fos < 1).sum() < 100
    assert np.abs(margins - (fos - 1)).max() > 0.003


def test_no_sample_stops_early_where_ravelling_is_slow_to_show():
    sand = {"soils.0.cohesion": 0, "soils.0.friction_angle.mean": 42, "soils.0.correlation": None}
    assert not limit_state(
        CHO, ELEMENTS | sand | {"analysis.elements": 300, "analysis.search.min_depth": 1}
    ).model.mechanics.meshes.may_stop_early
