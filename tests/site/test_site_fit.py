import json
import math
from dataclasses import replace
from itertools import product
from pathlib import Path

import matplotlib.image
import numpy as np
import pytest
import yaml
from scipy.stats import gmean, multivariate_normal

from slipfield import InputError, load_study
from slipfield.commands.fit import print_fit
from slipfield.commands.read import site_files
from slipfield.common import limits
from slipfield.common.notes import Notes
from slipfield.site.cone_strength import ConeSettings, behaviour_index, with_strengths
from slipfield.site.fit.field_fit import fit_field
from slipfield.site.fit.layering import logged_layers, other_soils
from slipfield.site.fit.likelihood import vertical_covariance
from slipfield.site.fit.site_fit import fit_site
from slipfield.site.fit.whitening import Markov, Neighbours, Whole
from slipfield.site.soundings import CONE_PHI, CONE_SU, Logged, Sounding
from slipfield.study.resolution import resolve
from tests.site.files import cone_gef
from tests.soundings import as_soundings, layered_site, lognormal, soundings, standard_field

SLOPE = "slope: {ground: [[-10, 2], [10, 2], [18, 5], [50, 5]], base: -3}\n"


@pytest.fixture
def fit(capsys):
    def fit(*paths, layers="auto", section=None, plot=None, model="exponential", level=None):
        print_fit(site_files(paths, *[None] * 5), True, plot, model, layers, section, level, {})
        return json.loads(capsys.readouterr().out)

    return fit


def table(folder, *columns, header="x,depth,su"):
    np.savetxt(folder / "site.csv", np.column_stack(columns), "%.5f", ",", header=header, comments="")
    return folder / "site.csv"


def case_of(folder, block):
    (folder / "study.yaml").write_text(SLOPE + block)
    return load_study(folder / "study.yaml").cases[0]


def test_the_smoothed_covariance_is_the_integral_that_defines_it():
    z = np.linspace(-0.5, 0.5, 1001)
    bell = np.exp(-(z**2) / (2 * 0.06**2))
    bell /= bell.sum()
    summed = [bell @ np.exp(-2 * np.abs(lag + z[:, None] - z) / 0.5) @ bell for lag in (0, 0.1, 1)]
    assert vertical_covariance("exponential", 0.5, 0.06, np.array([0, 0.1, 1])) == pytest.approx(summed, rel=1e-4)


@pytest.mark.parametrize(("method", "error"), [(Whole, 1e-8), (Markov, 1e-8), (Neighbours, 0.3)])
def test_each_whitening_gives_the_normal_density(method, error):
    random = np.random.default_rng(1)
    y, at, plan = np.sort(random.uniform(0, 6, 90)).round(3), random.integers(0, 3, 90), random.uniform(0, 20, (3, 2))
    apart = np.linalg.norm(plan[:, None] - plan, axis=-1)
    law = multivariate_normal(cov=np.exp(-apart[at][:, at] / 20 - 2 * np.abs(y[:, None] - y)) + 0.05 * np.eye(90))
    z = law.rvs(random_state=random)
    whitening = method(y, at, apart) if method is Neighbours else method(y, at)
    white, log_determinant = whitening.whiten(np.exp(-apart / 20), lambda lag: np.exp(-2 * lag), 0.05, z[:, None])
    density = -((white**2).sum() + log_determinant + 90 * math.log(2 * math.pi)) / 2
    assert density == pytest.approx(law.logpdf(z), abs=error)


def test_a_cone_gives_the_strengths_of_a_hand_calculation():
    values = {"qc": np.array([0.5, 12]), "fs": np.array([0.02, 0.06]), "u2": np.array([0.2, 0])}
    cone = Sounding("C", Path(), np.arange(2), np.array([5.0, 10]), values, area_ratio=0.75)
    found = with_strengths(cone, ConeSettings(nkt=14, unit_weight=17, water_depth=2), Notes()).values
    assert found[CONE_SU] == pytest.approx([(500 + 50 - 85) / 14, math.nan], nan_ok=True)
    assert found[CONE_PHI] == pytest.approx([math.nan, 40.68], abs=0.01, nan_ok=True)
    # At one atmosphere the stress exponent drops out: Q is 10 and F is 3%.
    assert behaviour_index(*np.array([[1000.0], [30], [100]])) == pytest.approx(2.9969, abs=1e-4)


def test_layers_and_theta_do_not_depend_on_the_spacing():
    """One thin layer tells theta only to a factor of two, so the spacings are compared over four."""
    thetas = {0.01: [], 0.1: []}
    for seed, spacing in product((3, 4), thetas):
        rows, boundaries, true = layered_site(seed, spacing, layers=2)
        site = fit_site(as_soundings(rows), Notes())
        assert site.layering.tops[1:] == pytest.approx(boundaries, abs=0.3)
        found = [layer.properties["cohesion"].fit.theta[1] for layer in site.layers]
        assert all(theta.low < own < theta.high for theta, own in zip(found, true, strict=True))
        thetas[spacing] += [theta.value for theta in found]
    assert gmean(thetas[0.01]) == pytest.approx(gmean(thetas[0.1]), rel=0.2)


def test_layers_that_are_given_are_used_and_one_soil_is_said_not_to_fit(tmp_path, fit):
    x, depth, su = soundings(1, places=3, readings=60)
    path = table(tmp_path, x, depth, np.where(depth < 8, su, 5 * su))
    assert any("one soil does not fit" in note for note in fit(path, layers="none")["notes"])
    found = fit(path, layers="8", level=10)
    assert [(layer["top"], layer["bottom"]) for layer in found["layers"]] == [(0, 8), (8, 20)]
    upper, lower = case_of(tmp_path, found["study"]).soils
    assert {y for _, y in lower.top} == {2}
    assert (upper.cohesion.mean, lower.cohesion.mean) == pytest.approx((30, 150), rel=0.15)


def test_logs_give_each_hole_its_own_tops():
    logs = [
        [(0, 0.2, "topsoil"), (0.2, 3, "clay"), (3, 8, "sand")],
        [(0, 1.5, "clay"), (1.5, 1.7, "sand"), (1.7, 4.2, "clay"), (4.2, 8, "sand")],
        [(0, 2, "clay")],
    ]
    holes = [Sounding("", Path(), [], [], {}, log=tuple(Logged(*stratum) for stratum in log)) for log in logs]
    found = logged_layers(holes, np.array([[0, 0], [20, 0], [10, 0]]), np.zeros(3))
    assert other_soils(holes, found) == pytest.approx(0.4 / 18)
    assert found.names == ("clay", "sand")
    assert found.tops[1] == pytest.approx([3, 4.2, 3.6], abs=0.05)


def test_a_crust_is_not_carried_to_nothing(tmp_path, fit):
    x, depth, su = soundings(2, places=4, readings=40, theta=(2, 1.5))
    found = fit(table(tmp_path, x, 0.45 * depth, su * (3 - 0.1 * depth)))
    cohesion = case_of(tmp_path, found["study"]).soils[0].cohesion
    assert (cohesion.mean, cohesion.gradient) == pytest.approx((30, 0), rel=0.2)
    assert any("crust" in note for note in found["notes"])


def test_replicates_measure_the_error_and_a_wild_value_is_reported(tmp_path, fit):
    x, depth, su = np.repeat(soundings(4, places=3, readings=30), 3, axis=1)
    su *= lognormal(np.random.default_rng(0).standard_normal(len(su)), 1, 0.1)
    su[50] *= 100
    found = fit(table(tmp_path, x, depth, su))
    cohesion = found["properties"]["cohesion"]
    assert (cohesion["measurement_cov"], cohesion["cov"]["value"]) == pytest.approx((0.1, 0.25), rel=0.2)
    assert any("row 52: a wild value" in note for note in found["notes"])


def test_a_theta_that_the_profile_is_too_short_for_does_not_lift_the_mean():
    depth = np.arange(0.25, 6, 0.25)
    su = 30 * np.exp(0.3 * depth + 0.02 * np.sin(7 * depth))
    fit = fit_field(0 * depth, -depth, depth, su, least_gradient=math.inf)
    assert not fit.theta[1].determined
    assert fit.mean.value < 1.2 * su.mean()


def test_the_mean_of_few_tests_is_uncertain(tmp_path, fit):
    found = fit(table(tmp_path, np.arange(6), [40, 50, 60] * 2, header="depth,bond_strength"))
    spread = np.std([40, 50, 60] * 2, ddof=1) / 50
    assert found["properties"]["bond_strength"]["mean_cov"] == pytest.approx(spread / 6**0.5 * (5 / 3) ** 0.5)
    assert yaml.safe_load(found["study"])["soils"][0]["bond_strength"]["mean"] == 50


def test_soundings_beside_the_section_keep_their_true_distances():
    along = as_soundings(np.column_stack(soundings(5, readings=40)))
    across = [replace(sounding, easting=0, northing=sounding.easting) for sounding in along]
    first, second = (fit_site(site, Notes()).layers[0].properties["cohesion"].fit.theta[0] for site in (along, across))
    assert first.determined
    assert first == second


@pytest.fixture
def cones(tmp_path):
    """Three, 20 m apart on a line to the north-east: su of 30 kPa down to 4 m, and then sand."""
    random, depth = np.random.default_rng(2), np.arange(0.02, 9, 0.02)
    scatter = lognormal(standard_field(random, 20.0 * np.arange(3), depth, (20, 0.6)), 1, 0.2)
    qc = np.where(depth < 4, (15 * 30 * scatter + 18 * depth) / 1000, 10 * scatter)
    paths = [tmp_path / f"{i}.gef" for i in range(3)]
    for i, (path, tip) in enumerate(zip(paths, qc, strict=True)):
        path.write_text(
            cone_gef(f"${i}^", 900 + 12 * i, 400 + 16 * i, 5, depth, tip, np.where(depth < 4, 0.08, 0.005) * tip)
        )
    return paths


@pytest.mark.parametrize("model", ["exponential", "gaussian"])
def test_cones_become_a_conditioned_study(tmp_path, cones, fit, caplog, model):
    plot = tmp_path / "site.png" if model == "gaussian" else None
    found = fit(*cones, model=model, plot=plot)
    case = case_of(tmp_path, found["study"].replace("# observations", "observations"))
    clay, sand = case.soils[-2:]
    assert (clay.cohesion.mean, clay.friction_angle.mean, sand.cohesion.mean) == pytest.approx((30, 0, 0), rel=0.1)
    assert 0.25 < clay.cohesion.mean_cov < 0.27
    assert [y for _, y in sand.top] == pytest.approx([1] * len(sand.top), abs=0.15)
    readings = case.field.observations
    assert {round(reading.x, 6) for reading in readings} == {0, 20, 40}
    assert all((reading.quantity == "cohesion") == (reading.y > 1) for reading in readings)
    assert np.mean([reading.value for reading in readings if reading.y > 1]) == pytest.approx(30, rel=0.15)
    assert len({resolve(case).cell(reading.x, reading.y) for reading in readings}) == len(readings)
    assert "outside the section" in caplog.text
    assert not plot or matplotlib.image.imread(plot).std() > 0.05


CLAY = """\
soils: {unit_weight: 18, cohesion: {mean: 30, cov: 0.2}, friction_angle: 0}
field:
  theta: [20, 1]
  mesh: 40
"""


def observed(folder, keys):
    return case_of(folder, f"{CLAY}  observations: {{files: [1.gef, 2.gef], {keys}}}").field.observations


def test_cones_follow_the_keys_and_keep_within_the_limit(tmp_path, cones, monkeypatch, caplog):
    usual = observed(tmp_path, "positions: {$1^: 20, $2^: 40}")
    halved = observed(tmp_path, "section: [[900, 400], [903, 404]], nkt: 30")
    assert [2 * reading.value for reading in halved] == pytest.approx([reading.value for reading in usual], rel=1e-4)
    assert {reading.x for reading in observed(tmp_path, "section: [[892, 416], [893, 416]]")} == {20}
    assert "more than 2 m off the section" in caplog.text
    monkeypatch.setattr(limits, "OBSERVED_VALUES", 1600 * 15)
    assert 10 < len(observed(tmp_path, "positions: {$1^: 20, $2^: 40}")) <= 15 < len(usual)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("nkt: 15", "has positions in plan"),
        ("ntk: 15", "did you mean 'nkt'"),
        ("section: [[0, 0], [0, 0]]", "two different points"),
        ("section: [[0, 0], [1, 0]]", "no reading can be used: .* outside the section"),
        ("positions: {B: 3}", "no sounding with strengths is named 'b'"),
    ],
)
def test_a_fault_in_the_keys_is_named(tmp_path, cones, keys, message):
    with pytest.raises(InputError, match=f"field.observations.*{message}"):
        observed(tmp_path, keys)
