import numpy as np
import pytest
from scipy import stats

from slipfield import load_study
from slipfield.common.errors import InputError
from slipfield.reliability.form import form
from slipfield.study.audited import at_mean_values
from slipfield.study.case import Case
from slipfield.study.keys.uncertain import Uncertain, marginal_of
from tests.cases import CHO, UNDRAINED, build_case, changed, limit_state, normals, write_study


def by_moments(name, exact, **limits):
    return {"distribution": name, "mean": exact.mean(), "sd": exact.std(), **limits}, exact


LAWS = [
    by_moments("normal", stats.norm(23, 3)),
    by_moments("lognormal", stats.lognorm(0.3, scale=22)),
    by_moments("gumbel", stats.gumbel_r(20, 5)),
    by_moments("uniform", stats.uniform(12, 22)),
    ({"distribution": "uniform", "low": 12, "high": 34}, stats.uniform(12, 22)),
    by_moments("beta", stats.beta(2, 5, 10, 45), low=10, high=55),
    by_moments("beta", stats.beta(0.6, 0.8, 10, 30), low=10, high=40),
    by_moments("truncated_normal", stats.truncnorm(-1, 2, 20, 8), low=12, high=36),
    by_moments("truncated_normal", stats.truncnorm(1, np.inf, 0, 14), low=14),
]


@pytest.mark.parametrize(("given", "exact"), LAWS)
def test_values_scores_and_slopes_are_scipys(given, exact):
    marginal, z = marginal_of("water.rise", Uncertain(**given)), np.linspace(-7, 7, 40_000).reshape(-1, 64)
    expected = np.where(z < 0, exact.ppf(stats.norm.cdf(z)), exact.isf(stats.norm.sf(z)))
    if given.get("low") == 14:  # scipy's own upper tail is rounded
        expected = 14 * stats.norm.isf(stats.norm.sf(z) * stats.norm.sf(1))
    single = z.astype(np.float32)
    assert marginal.value(single, out=single) is single
    for found in (marginal.value(z), single):
        assert np.abs(found - expected).max() < 2e-5 * exact.std()
    inner = np.abs(z) < 3.5
    assert np.allclose(marginal.score(expected[inner]), z[inner], atol=1e-4)
    assert np.allclose(marginal.slope(expected[inner]), stats.norm.pdf(z[inner]) / exact.pdf(expected[inner]), 1e-3)
    assert marginal.mean == pytest.approx(exact.mean())


@pytest.mark.parametrize(("given", "exact"), LAWS)
def test_pf_of_a_uniform_clay_is_the_chance_of_too_little_cohesion(given, exact):
    changes = {"soils.0.cohesion": given, "analysis.surface": {"centre": [15, 15], "radius": 14}}
    slope = limit_state(UNDRAINED, changes)
    assert form(slope).pf == pytest.approx(exact.cdf(exact.mean() / slope.fos_at_mean), rel=0.005)
    case = build_case(changed(UNDRAINED, changes))
    assert Case(**case.as_data()) == case


def test_any_limits_are_refused_or_give_the_moments_asked_for():
    random, z, made = np.random.default_rng(0), np.linspace(-9, 9, 20_001), 0
    weights = stats.norm.pdf(z) / stats.norm.pdf(z).sum()
    for name in ["beta", "truncated_normal"] * 15:
        below, above = 10 ** random.uniform(-0.2, random.choice([0.6, 3]), 2)
        try:
            given = Uncertain(mean=0, sd=1, distribution=name, low=-below, high=above)
        except ValueError:
            assert below * above < 1 if name == "beta" else min(below, above) < 3**0.5
            continue
        values, made = marginal_of("rise", given).value(z), made + 1
        assert (weights @ values, weights @ values**2) == pytest.approx((0, 1), abs=1e-4)
    assert made > 15


def test_the_key_says_what_is_clipped():
    given, z = Uncertain(mean=0.5, sd=0.5, distribution="normal"), np.array([-3.0, 3.0])
    for key, ends, tails in (("water.rise", [-1, 2], 0), ("seismic.kh", [0, 1], 2), ("cohesion", [0, 2], 1)):
        assert marginal_of(key, given).value(z).tolist() == ends
        assert marginal_of(key, given).clipped_share == pytest.approx(tails * stats.norm.cdf(-1))
    wide = Uncertain(distribution="uniform", low=-10, high=90)
    assert marginal_of("friction_angle", wide).clipped_share == pytest.approx(0.2, abs=1e-5)


@pytest.mark.parametrize(("given", "exact"), LAWS[1:])
def test_a_small_error_in_a_reading_scatters_its_score_by_the_noise(given, exact):
    marginal, value = marginal_of("cohesion", Uncertain(**given)), exact.ppf(0.3)
    scores = marginal.score(value * (1 + 0.002 * normals(20_000, 1)))
    assert marginal.noise(0.002, value) == pytest.approx(scores.std(), rel=0.02)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"mean": 10, "cov": 0, "sd": 2}, "cov or sd, not both"),
        ({"low": 5, "high": 15, "distribution": "uniform", "gradient": 1}, "or a constant sd"),
        ({"mean": 0, "sd": 2}, "needs a mean above 0"),
        ({"mean": 0, "sd": 2, "distribution": "normal"}, "cannot be negative"),
        ({"mean": 10, "sd": 2, "low": 5}, "has no limits"),
        ({"mean": 10, "sd": 2, "distribution": "beta", "low": 5}, "high: missing"),
        ({"distribution": "beta", "low": 5, "high": 9}, "needs its mean, and its cov or sd"),
        ({"mean": 10, "sd": 5, "distribution": "beta", "low": 5, "high": 15}, "scatters so widely"),
        ({"mean": 10, "sd": 3, "distribution": "truncated_normal", "low": 5, "high": 15}, "scatters so widely"),
        ({"mean": 10, "cov": 1.1, "distribution": "truncated_normal", "low": 0}, "scatters so widely"),
        ({"mean": 10, "sd": 2, "distribution": "truncated_normal"}, "low: missing"),
        ({"mean": 4, "sd": 2, "distribution": "truncated_normal", "low": 5}, "between low and high"),
        ({"mean": 10, "sd": 2, "distribution": "uniform", "low": 5, "high": 15}, "not both"),
        ({"mean": 9, "distribution": "uniform", "low": 5, "high": 15}, "midway"),
        ({"distribution": "uniform", "low": 15, "high": 5}, "less than"),
        ({"distribution": "uniform", "low": "few", "high": 5}, "cohesion.low"),
        ({"mean": 10, "datum": 3}, "give the gradient too"),
    ],
)
def test_what_has_no_one_reading_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        build_case(changed(CHO, {"soils.0.cohesion": given}))


def test_only_a_field_has_an_uncertain_mean():
    assert (
        not build_case(changed(UNDRAINED, {"soils.0.cohesion": {"mean": 9, "mean_cov": 0.1}})).soils[0].cohesion.random
    )
    with pytest.raises(InputError, match="only a random field"):
        build_case(changed(CHO, {"soils.0.unit_weight": {"mean": 18, "mean_cov": 0.1}}))


def test_sweeps_and_audits_know_sd(tmp_path):
    def cases(sweep):
        changes = {"soils.0.cohesion": {"mean": 10, "sd": 3}, "sweep": sweep}
        return load_study(write_study(tmp_path / "study.yaml", CHO, changes)).cases

    assert [case.soils[0].cohesion.law.sd for case in cases({"cov": [0, 0.1]})] == [0, 1]
    first, second = cases({"soils.0.friction_angle.sd": [1, 2]})
    assert second.soils[0].friction_angle.law.sd == 2
    assert at_mean_values(first) == at_mean_values(second) == at_mean_values(build_case(CHO))
    assert [case.soils[0].cohesion.law[1:3] for case in cases({"soils.0.cohesion": [5, 6]})] == [(5, 3), (6, 3)]


def test_a_reading_beyond_the_limits_is_refused(tmp_path):
    (tmp_path / "site.csv").write_text("x,elevation,cohesion\n2,3,16\n")
    changes = {"soils.0.cohesion": {"distribution": "uniform", "low": 5, "high": 15}, "field.observations": "site.csv"}
    with pytest.raises(InputError, match="ends short of that"):
        load_study(write_study(tmp_path / "study.yaml", CHO, changes))
