"""A short, seeded version of the 200-seed runs in benchmarks/statistics."""

import math

import numpy as np
import pytest
from scipy.special import ndtri

from slipfield import arbis, form, monte_carlo, subset
from tests.verification.exact import ANALYTIC, SLOPES, analytic


def assert_unbiased_and_covering(estimates, truth, least_covered):
    ratios = np.array([estimate.pf for estimate in estimates]) / truth
    assert abs(ratios.mean() - 1) < 3 * max(e.cov for e in estimates) / math.sqrt(len(ratios))
    low, high = np.transpose([(e.pf_low, e.pf_high) for e in estimates])
    assert np.sum((low <= truth) & (truth <= high)) >= least_covered


@pytest.mark.parametrize("name", SLOPES)
def test_form_and_arbis_meet_the_exact_slope_answers(name):
    """The 60 runs are judged together: one level's 20 would miss 85% by chance too often."""
    truths, estimates = (1e-2, 1e-4, 1e-6), []
    for truth in truths:
        slope, _ = SLOPES[name](truth)
        assert form(slope).beta == pytest.approx(-ndtri(truth), rel=0.003)
        estimates += [arbis(slope, seed=len(estimates) + i) for i in range(20)]
    assert_unbiased_and_covering(estimates, np.repeat(truths, 20), 51)


@pytest.mark.parametrize("name", SLOPES)
@pytest.mark.long
def test_monte_carlo_and_subset_meet_the_exact_slope_answers(name):
    slope, truth = SLOPES[name](1e-2)
    assert monte_carlo(slope, samples=50_000).pf == pytest.approx(truth, rel=3 * 0.045)
    slope, truth = SLOPES[name](1e-4)
    assert_unbiased_and_covering([subset(slope, seed=seed, target_cov=0.3) for seed in range(8)], truth, 6)


@pytest.mark.parametrize("engine", [arbis, subset])
@pytest.mark.parametrize("name", ANALYTIC)
def test_engines_meet_the_analytic_limit_states(name, engine):
    g, truth = analytic(name)
    assert_unbiased_and_covering([engine(g, seed=seed) for seed in range(20)], truth, 16)
