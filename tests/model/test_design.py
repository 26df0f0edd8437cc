import math

import pytest
from scipy.special import ndtri

from slipfield import monte_carlo
from slipfield.model.design import design
from slipfield.study.load import build_case
from tests.cases import UNDRAINED, changed, fos_of, limit_state
from tests.running import SMALL


def designed(data, vary, span, target):
    return design(build_case(changed(data, {"design": {"vary": vary, "range": span, "target_beta": target}})))


def test_the_least_cohesion_has_its_closed_form():
    spread = math.sqrt(math.log1p(0.3**2))
    found = designed(UNDRAINED, "soils.0.cohesion", [15, 80], 3)
    assert found.reached
    assert found.value == pytest.approx(23 / fos_of(UNDRAINED) * math.exp(3 * spread + spread**2 / 2), rel=0.01)


def test_the_widest_spacing_is_confirmed_by_monte_carlo():
    found = designed(SMALL, "nails.spacing", [0.8, 3], 2.3)
    assert found.reached
    assert -ndtri(monte_carlo(limit_state(SMALL, {"nails.spacing": found.value}), samples=100_000).pf) == pytest.approx(
        2.3, abs=0.06
    )
    assert found.steel == pytest.approx(6 * 7.7 / found.value * 3.853, rel=1e-3)  # a 25 mm bar weighs 3.853 kg/m


def test_a_target_out_of_reach_gives_the_best_beta_and_what_limits_the_nails():
    found = designed(changed(SMALL, {"nails.bar_diameter": 0.014}), "nails.length", [4, 15], 5)
    assert not found.reached
    assert found.confirmed.beta == pytest.approx(max(found.trials.values()), abs=0.1)
    assert found.limited_by.startswith("bar")
    assert "no value in the range" in found.warnings[0]
