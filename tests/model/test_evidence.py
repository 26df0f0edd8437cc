import math
import re

import numpy as np
import pytest
from scipy.special import ndtr, ndtri
from scipy.stats import norm

import slipfield
from slipfield import InputError, SlopeLimitState, arbis, form, monte_carlo, subset
from slipfield.model.back_analysis import back_analysis
from slipfield.model.design import design
from slipfield.model.slides import slides_of
from slipfield.reliability.updating import updated
from slipfield.study.case import states_of
from tests.cases import build_case, changed, codes, write_study
from tests.model.closed_forms import CLAY, REMEDY, SPREAD, TWO_MODES, weight_for, with_evidence
from tests.report.test_sheet import reported, rows_of


def slope_of(data, changes=None):
    return SlopeLimitState(build_case(changed(data, changes or {})))


def apart(first, second):
    return abs(first.pf - second.pf) / math.hypot(first.pf * first.cov, second.pf * second.cov)


@pytest.mark.parametrize("kind", ["survived", "failed"])
def test_every_engine_finds_the_closed_form(kind):
    slope = slope_of(with_evidence(kind, 1e-2))
    for found in (arbis(slope), subset(slope, target_cov=0.2), monte_carlo(slope, samples=30_000)):
        assert found.pf == pytest.approx(1e-2, rel=3 * found.cov)
        assert found.failures["weight"].sum() == pytest.approx(found.pf)
    assert "evidence_without_model_factor" in codes(found.diagnostics)
    assert form(slope).pf == pytest.approx(1e-2, rel=0.1)
    assert "form_with_evidence" in codes(form(slope).diagnostics)
    rare = arbis(slope_of(with_evidence(kind, 1e-5)))
    assert (rare.pf, rare.converged) == (pytest.approx(1e-5, rel=3 * rare.cov), True)
    assert rare.pf_prior == pytest.approx(3e-5 if kind == "survived" else 1e-5 * ndtr(-1.5), rel=0.25)


def test_a_failure_in_one_state_and_survival_in_another_pin_the_strength_between_them():
    evidence = [{kind: {"soils.0.unit_weight": weight_for(beta)}} for kind, beta in (("failed", 1), ("survived", 2))]
    slope = slope_of(CLAY, {"soils.0.unit_weight": weight_for(1.8), "evidence": evidence})
    found, between = arbis(slope), ndtr(-1) - ndtr(-2)
    assert found.pf == pytest.approx((ndtr(-1.8) - ndtr(-2)) / between, rel=3 * found.cov)
    before, _, after, _ = back_analysis(slope)["updated_moments"][1][0]
    assert (before, after) == pytest.approx((35, 35 * (ndtr(-1 - SPREAD) - ndtr(-2 - SPREAD)) / between), rel=0.01)


def test_a_load_is_drawn_anew_unless_it_is_fixed():
    """With certain soil, what it once carried says nothing of the next load."""
    loaded = {"soils.0.cohesion": 20, "surcharges": [{"from": 10, "to": 30, "pressure": {"mean": 10, "cov": 0.8}}]}
    found = arbis(slope_of(CLAY, loaded | {"evidence": {"survived": {}}}), target_cov=0.05)
    assert 0.01 < found.pf == pytest.approx(found.pf_prior, rel=0.2)
    assert found.evidence_probability == pytest.approx(1 - found.pf, rel=0.1)
    seen = [{"survived": {key: 3}} for key in ("surcharges.0.pressure", "surcharges.0.pressure.mean")]
    states = states_of(build_case(changed(CLAY, loaded | {"evidence": seen})))
    assert [state.surcharges[0].pressure.cov for state in states] == [0, 0.8]


def test_in_a_field_arbis_agrees_with_paired_samples_at_a_few_times_the_cost():
    slope = slope_of(REMEDY)
    found, plain = arbis(slope), arbis(slope_of(REMEDY, {"evidence": None}))
    assert apart(found, monte_carlo(slope, samples=15_000)) < 3
    assert found.pf < 0.6 * found.pf_prior == 0.6 * plain.pf
    assert found.evaluations < 4 * plain.evaluations


@pytest.mark.parametrize(
    ("code", "evidence"),
    [
        ("evidence_rules_out", [{"survived": {}}]),
        ("evidence_not_met", [{"survived": {}}, {"failed": {}}]),
        ("evidence_unlikely", [{"failed": {"soils.0.unit_weight": 14}}]),
        ("doubt_in_evidence", [{"survived": {"analysis.slices": 5, "soils.0.unit_weight": 15}}]),
    ],
)
def test_evidence_that_cannot_be_trusted_is_named(code, evidence):
    found = arbis(slope_of(CLAY, {"evidence": evidence}))
    assert code in codes(found.diagnostics)
    assert found.converged == (found.pf > 0)


@pytest.mark.parametrize("method", ["bishop", "finite_element"])
def test_a_rare_mode_governs_once_the_evidence_rules_the_likely_one_out(method):
    clay, right = CLAY["soils"][0], [[29, -2], [80, -2], [80, 6], [29, 6]]
    data = {
        "slope": {"ground": [[-20, 0], [0, 0], [8, 5], [50, 5], [58, 0], [78, 0]], "base": -1},
        "soils": [clay | {"cohesion": {"mean": 14, "cov": 0.3}}, clay | {"zone": right}],
        "analysis": {"method": method, "elements": 150},
    }
    found = arbis(slope_of(data, {"evidence": {"survived": {"soils.0.unit_weight": 24, "soils.1.unit_weight": 2}}}))
    assert found.pf_prior > 0.3
    assert ("failures_off_the_mesh" in codes(found.diagnostics)) == (method == "finite_element")
    if method == "bishop":
        assert found.pf == pytest.approx(form(slope_of(data, {"soils.0.cohesion": {"mean": 60}})).pf, rel=0.3)


def test_soils_are_paired_by_their_names():
    clay = with_evidence("survived", 1e-2)["soils"][0] | {"name": "clay"}
    state = {"soils": [clay | {"unit_weight": weight_for(-ndtri(2e-2))}]}
    under = [clay | {"name": "fill"}, clay | {"top": [[-20, 9], [30, 9]]}]  # which leaves none of the fill
    pfs = [arbis(slope_of(CLAY, {"soils": own, "evidence": {"survived": state}})).pf for own in (under, under[:1])]
    assert pfs == pytest.approx([1e-2, 3e-2], rel=0.25)
    with pytest.raises(InputError, match="give every soil a name"):
        slope_of(CLAY, {"evidence": {"survived": {"soils": under}}})


def test_an_estimate_that_the_plain_failures_contradict_has_not_converged(monkeypatch):
    monkeypatch.setattr(updated, "_share_that_fits", lambda *_: (1.0, 60))
    found = arbis(slope_of(with_evidence("survived", 1e-2)))
    assert ("update_not_confirmed" in codes(found.diagnostics), found.converged) == (True, False)


def test_a_design_does_not_change_what_was_seen():
    aims = {"vary": "soils.0.unit_weight", "range": [15, 40], "target_beta": 2}
    data = {"soils.0.unit_weight": weight_for(1.5), "evidence": {"survived": {}}, "design": aims}
    found = design(build_case(changed(CLAY, data | {"design.cheaper": "high"})))
    assert found.value == pytest.approx(weight_for(-ndtri(ndtr(-2) * ndtr(1.5) + ndtr(-1.5))), rel=0.005)


def test_an_option_does_not_change_what_was_seen_and_a_state_may_name_a_file(tmp_path):
    (tmp_path / "winter.csv").write_text("x,y\n-20,-1\n30,3\n")
    options = {"as it is": {}, "lighter": {"soils.0.unit_weight": 15, "analysis.surface.radius": 13}}
    changes = {
        "options": options,
        "evidence": [{"survived": {"water.table": "winter.csv"}}],
        "sweep": {"cov": [0.3], "evidence.0.survived.seismic.kh": [0.1]},
    }
    first, second = map(states_of, slipfield.load_study(write_study(tmp_path / "study.yaml", CLAY, changes)).cases)
    assert first == second
    assert first[0].as_data(with_defaults=False)["seismic"] == {"kh": 0.1}
    assert (first[0].water.table, first[0].soils[0].cohesion.cov) == (((-20, -1), (30, 3)), 0.3)


@pytest.mark.parametrize(
    ("evidence", "message"),
    [
        ({"survived": {"nails.lenght": 3}}, "evidence.0: nails.lenght: unknown key"),
        ({"survived": {}, "failed": {}}, "give `survived` or `failed`"),
        ({"survived": {"theta": 9}}, "a state shares this with its case"),
        ({"failed": {"slope.base": -4}}, "the base's lowest"),
        ({"failed": {"soils.0.correlation": 0.5}}, "must keep its correlations"),
    ],
)
def test_a_state_that_cannot_share_the_soil_is_refused(evidence, message):
    with pytest.raises(InputError, match=re.escape(message)):
        build_case(REMEDY | {"evidence": evidence})


def test_the_summary_and_the_report_have_the_prior_the_back_analysis_and_the_risk(tmp_path):
    changes = REMEDY | {"water": None, "seismic": None, "options": {"as it is": {"nails": None}, "nailed": {}}}
    folder = reported(tmp_path, changes | {"reliability.engines": ["arbis"]})
    summary, risks = rows_of(folder / "summary.csv"), rows_of(folder / "tables/risk.csv")
    assert all(0 < float(row["pf"]) < float(row["pf_prior"]) for row in summary)
    assert [float(row["risk"]) / float(row["area_mean"]) for row in risks] == pytest.approx(
        [float(row["pf"]) for row in summary]
    )
    assert all(float(row["mean"]) > float(row["prior_mean"]) for row in rows_of(folder / "tables/evidence.csv")[:3])
    page = (folder / "report.html").read_text()
    assert all(
        text in page for text in ("The evidence takes Pf from", "with it", "sliding_case2", "The risk, Pf times")
    )


def test_the_slides_by_arbis_are_those_of_monte_carlo():
    slope = slope_of(TWO_MODES)
    plain, weighted = (slides_of(slope.model, [found]) for found in (monte_carlo(slope), arbis(slope, target_cov=0.05)))
    error = math.hypot(plain["area_cov"], weighted["area_cov"])
    assert weighted["area_mean"] == pytest.approx(plain["area_mean"], rel=3 * error)
    assert weighted["way_share"][1] == pytest.approx(plain["way_share"][1], abs=0.1)
    assert min(plain["way_share"][1][[0, 2]]) > 0.1  # in the face, and deep


def test_one_circle_slides_whole():
    slope = slope_of(CLAY, {"soils.0.unit_weight": weight_for(2)})
    found, area = slides_of(slope.model, [arbis(slope)]), slope.realisation(0).area
    assert [found["area_mean"], found["area_95"], *found["way_share"][1]] == pytest.approx([area, area, 0, 0, 1, 0])
    x, y = np.meshgrid(*slope.model.ground.cell_centres((120, 60)))
    buried = y < np.interp(x, *np.transpose(CLAY["slope"]["ground"]))
    assert found["sliding_share"][1][buried].sum() * 50 * 13 / x.size == pytest.approx(area, rel=0.02)


@pytest.mark.parametrize("scatter", [{"sd": 4, "distribution": "normal"}, {"sd": 4}, {"cov": 0.2}, {}])
def test_a_trend_has_its_mean_and_its_scatter_at_each_depth(scatter):
    cohesion = {"mean": 15, "gradient": {"mean": 2, "cov": 0.3}} | scatter
    slope = slope_of(CLAY, {"soils.0.cohesion": cohesion} | ({"field.theta": [30, 3]} if scatter else {}))
    model, depth, found = slope.model, np.array([1.0, 5, 12]), []
    for u in np.random.default_rng(1).standard_normal((40, 64, slope.dimension)):
        model.variables.realise(u, model.realisation)
        found.append(model.ground.strengths_at(model.realisation, np.full(3, 20), 5 - depth, 64)[0])
    mean, of_trend = 15 + 2 * depth, (0.6 * depth) ** 2
    variance = of_trend + scatter.get("sd", 0) ** 2 + scatter.get("cov", 0) ** 2 * (mean**2 + of_trend)
    assert np.hstack(found).mean(axis=1) == pytest.approx(mean, rel=0.02)
    assert np.hstack(found).std(axis=1) == pytest.approx(np.sqrt(variance), rel=0.08)


def test_form_is_exact_for_a_normal_gradient_and_a_constant_scatter():
    cohesion = {"mean": 15, "sd": 3, "distribution": "normal"}
    slope = slope_of(
        CLAY, {"soils.0.cohesion": cohesion | {"gradient": {"mean": 2, "sd": 0.4, "distribution": "normal"}}}
    )
    centre, *stepped = slope.fos(np.vstack([np.zeros(2), np.eye(2)]))
    assert centre == pytest.approx(slope.fos_at_mean, rel=1e-5)
    assert form(slope).pf == pytest.approx(norm.cdf(1, centre, np.linalg.norm(np.subtract(stepped, centre))), rel=0.01)


def test_a_cov_of_5_is_computed_and_asked_about():
    found = form(slope := slope_of(CLAY, {"soils.0.cohesion.cov": 5}))
    spread = math.sqrt(math.log(26))
    assert found.beta == pytest.approx(math.log(slope.fos_at_mean) / spread - spread / 2, abs=0.01)
    assert "cov_like_percentage" in codes(found.diagnostics)
