"""A flow that is solved in each realisation: in a field of permeability, or with much of the water uncertain."""

import numpy as np
import pytest
from scipy.optimize import brentq

from slipfield import form
from slipfield.mechanics.slices.equilibrium.solving import fos_table
from tests.cases import changed, diagnosed, fos_of, limit_state, normals
from tests.ground.seepage import known
from tests.ground.seepage.known import IN_A_FIELD, STEADY_DAM

NORMAL = {"distribution": "normal"}
TAILWATER = {"along": [[27, 10], [47, 0]], "head": 2}
UNCERTAIN = {"water.seepage.heads.0.head": (7.5, 0.6), "water.seepage.heads.1.head": (2, 0.5), "water.rise": (0, 0.3)}
BETWEEN_PONDS = changed(STEADY_DAM, {"water.seepage.heads": [known.DRAWDOWN_HEAD | {"head": 7.5}, TAILWATER]})
CIRCLE = {"surface": {"centre": [41, 20], "radius": 19.8}}


def scattered(keys):
    return {key: NORMAL | {"mean": UNCERTAIN[key][0], "sd": UNCERTAIN[key][1]} for key in keys}


def test_a_field_with_hardly_any_scatter_is_the_uniform_soil():
    slope = limit_state(IN_A_FIELD, {"soils.0.permeability.cov": 1e-3})
    assert slope.fos(normals(2, slope.dimension)) == pytest.approx(fos_of(STEADY_DAM), rel=1e-3)


def test_confined_flow_through_an_isotropic_field_has_its_geometric_mean():
    found = known.effective_permeabilities(cov=1.0, count=40)
    assert np.log(found).mean() == pytest.approx(0, abs=0.04)  # the arithmetic mean is at 0.35
    assert found.std() > 0.02


@pytest.mark.parametrize("method", ["bishop", "spencer"])
def test_the_search_finds_the_least_of_all_its_surfaces_in_a_realisations_own_flow(method):
    model = limit_state(IN_A_FIELD, {"analysis": {"method": method, "slices": 30, "search": {"surfaces": 1000}}}).model
    found, slices = model.critical(1.5 * normals(6, model.variables.dimension)).fos, model.mechanics
    surfaces, own = slices.search.trials.surfaces, model.realisation
    every = [np.nanmin(fos_table(slices._layout_in(own, i), surfaces, own.copy_of([i]))) for i in range(6)]
    assert found == pytest.approx(every, rel=1e-6)
    assert np.ptp(found) > 0.05


def test_the_gradient_by_the_field_is_that_of_differences():
    slope = limit_state(IN_A_FIELD, {"analysis": CIRCLE})
    u = normals(1, slope.dimension)[0].astype(np.float32)
    gradient = slope.guide._at(u)[1]
    size = np.linalg.norm(gradient)
    assert np.diff(slope.fos(u + np.outer([-0.1, 0.1], gradient / size))) / 0.2 == pytest.approx(size, rel=0.03)


@pytest.mark.parametrize(
    "analysis",
    [
        CIRCLE,
        {"method": "finite_element", "elements": 300},
        {"method": "upper_bound", "elements": 250},
        {"method": "janbu", "search": {"shape": "noncircular", "surfaces": 1000}},
    ],
)
def test_with_three_uncertain_levels_a_realisation_has_the_fos_of_its_own_values(analysis):
    data = changed(BETWEEN_PONDS, {"analysis": analysis, "soils.0.saturated_unit_weight": 22})
    slope, u = limit_state(data, scattered(UNCERTAIN)), np.array([1.5, 2.0, -1.5])
    parts = slope.model.variables.parts
    anew = fos_of(data, {key: mean + sd * u[parts[key]].item() for key, (mean, sd) in UNCERTAIN.items()})
    assert slope.fos(u[None]) == pytest.approx(anew, rel=2e-3 if analysis is CIRCLE else 0.025)
    assert abs(anew / slope.fos_at_mean - 1) > 0.03


def test_one_head_may_be_uncertain_while_the_tailwater_stays():
    key, data = "water.seepage.heads.0.head", changed(BETWEEN_PONDS, {"analysis": CIRCLE, "soils.0.cohesion": 2.5})
    beta = (brentq(lambda level: fos_of(data, {key: level}) - 1, 7.5, 9.9, xtol=0.005) - 7.5) / 0.6
    assert form(limit_state(data, scattered([key]))).beta == pytest.approx(beta, abs=0.03)
    # Two more quantities that hardly vary leave that beta, though each flow is then solved for itself.
    others = {key: own | {"sd": 1e-3} for key, own in scattered(UNCERTAIN).items()}
    assert form(limit_state(data, others | scattered([key]))).beta == pytest.approx(beta, abs=0.05)


@pytest.mark.parametrize(("theta", "warned"), [([10, 2], False), ([10, 0.3], True)])
def test_beds_that_are_thinner_than_the_flows_triangles_are_warned_of(theta, warned):
    assert ("coarse_flow_mesh" in diagnosed(IN_A_FIELD, {"field.theta": theta, "analysis": CIRCLE})) == warned
