import pytest

from tests.generated.real_ground import roam_real_ground
from tests.generated.roaming import unexplained


@pytest.mark.parametrize("seed", range(10))
def test_real_ground_breaks_no_identity_without_a_warning_of_the_cause(seed):
    checks = roam_real_ground(seed, searched=seed == 1)
    assert unexplained(checks) == []
    assert sum(check.held for check in checks) > 0.8 * len(checks)
