import numpy as np
import pytest
from scipy.optimize import brentq

from slipfield.fields.basis import FieldSpec, build_basis

CORRELATIONS = {
    "exponential": lambda dx, dy: np.exp(-2 * np.abs(dx) - 2 * np.abs(dy)),
    "gaussian": lambda dx, dy: np.exp(-np.pi * (dx**2 + dy**2)),
}


def dense(basis):
    return np.kron(basis.up, basis.across)[:, basis.kept]


@pytest.mark.parametrize("mesh", [(9, 6), (1, 7), (2, 1)])
@pytest.mark.parametrize("model", CORRELATIONS)
def test_every_term_gives_the_covariance_exactly(model, mesh):
    modes = dense(build_basis(FieldSpec(model, (8, 2), (18, 6), mesh)))
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(mesh[0]) * 18 / mesh[0], np.arange(mesh[1]) * 6 / mesh[1]))
    assert modes @ modes.T == pytest.approx(CORRELATIONS[model]((x[:, None] - x) / 8, (y[:, None] - y) / 2), abs=1e-9)


def test_eigenvalues_are_those_of_the_continuous_exponential_kernel():
    """Ghanem and Spanos: 2c / (w^2 + c^2) on [-a, a], where c = w tan(wa) or w = -c tan(wa) in turn."""
    a, c = 5, 2 / 4
    equations = [lambda w: c - w * np.tan(w * a), lambda w: w + c * np.tan(w * a)]
    roots = np.array([brentq(equations[i % 2], *(np.pi / 2 / a * (i + np.array([1e-9, 1 - 1e-9])))) for i in range(6)])
    variances = build_basis(FieldSpec("exponential", (4, 1), (2 * a, 1), (800, 1))).variances
    assert variances[:6] * 2 * a == pytest.approx(2 * c / (roots**2 + c**2), rel=1e-3)


def test_truncation_keeps_the_largest_terms():
    spec = FieldSpec("exponential", (0.2, 1), (20, 12), (50, 50))
    ten, most = build_basis(spec._replace(kl_terms=10)), build_basis(spec._replace(kl_variance=0.95))
    assert np.sort(ten.variances) == pytest.approx(np.sort(build_basis(spec).variances)[-10:])
    assert ten.variances.sum() == pytest.approx(0.017, abs=0.0005)
    assert most.variances.sum() - most.variances.min() < 0.95 <= most.variances.sum()


def test_signs_and_order_do_not_jump_with_theta():
    first, second = (build_basis(FieldSpec("exponential", (t, t), (20, 12), (31, 20))) for t in (3, 3.001))
    assert first.across == pytest.approx(second.across, abs=1e-3)
    assert first.up == pytest.approx(second.up, abs=1e-3)
