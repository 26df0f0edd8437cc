import numpy as np
import pytest

from slipfield.fields.marginals import UNBOUNDED, Lognormal, Normal
from slipfield.fields.transforms import to_tangents, to_values

SCORES = np.linspace(-40, 40, 64 * 500, dtype=np.float32).reshape(-1, 64)


@pytest.mark.parametrize(
    "marginal",
    [
        Lognormal(10, (0, UNBOUNDED), 0.3),
        Lognormal(30, (0, 80), 0.2),
        Lognormal(5, (0, UNBOUNDED), 8),
        Normal(30, (0, 80), 4),
    ],
)
def test_a_field_gets_the_values_of_its_marginal(marginal):
    found = SCORES.copy()
    to_values(marginal, found)
    assert found == pytest.approx(
        marginal.value(SCORES.astype(float)), rel=1e-5, abs=1e-30 + 1e-5 * isinstance(marginal, Normal)
    )


def test_tangents_are_right_to_single_precision_up_to_the_greatest_friction_angle():
    found = np.linspace(0, 80, 6400, dtype=np.float32).reshape(-1, 64)
    expected = np.tan(np.radians(found.astype(float)))
    to_tangents(found)
    assert found == pytest.approx(expected, rel=2e-6)
