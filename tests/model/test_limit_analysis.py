import math

import numpy as np
import pytest
from scipy.special import ndtr

from slipfield import arbis, form
from slipfield.common.errors import BadValue
from slipfield.model.case_diagnostics import of_case
from slipfield.uncertainty.gradients import pull_back
from tests.cases import CHO, LOADED, NAILED, UNDRAINED, build_case, changed, codes, limit_state, normals

BOUNDS = ("lower_bound", "upper_bound")


def coarse(data, method, changes=None):
    return limit_state(data, {"analysis": {"method": method, "elements": 100}} | (changes or {}))


def test_a_mechanism_has_a_gradient_by_every_kind_of_variable():
    slope = coarse(LOADED, "upper_bound", {"field.mesh": [12, 8]})
    model, u = slope.model, 0.3 * normals(1, slope.dimension).astype(np.float32)

    def properties_at(point):
        model.variables.realise(point, model.realisation)
        return model.mechanics.on_mesh.properties(model.realisation, 0)

    trial = model.mechanics.bound.trial(properties_at(u), 1)
    by = model.mechanics.on_mesh.margins([trial.mechanism], model.realisation, np.arange(1))
    gradient = pull_back(model.variables, u, model.realisation, by)[0]
    for key, part in model.variables.parts.items():
        step = np.zeros_like(u)
        step[0, part] = 0.05 * gradient[part] / (np.linalg.norm(gradient[part]) or 1)
        margins = [trial.mechanism.margin(properties_at(u + sign * step), 1) for sign in (1, -1)]
        assert (margins[0] - margins[1]) / 2 == pytest.approx(gradient @ step[0], rel=0.02, abs=1e-6), key


@pytest.mark.parametrize("method", BOUNDS)
def test_a_mechanism_foretells_the_fos_of_a_nearby_realisation(method):
    slope = coarse(LOADED, method, {"field.mesh": [12, 8]})
    model = slope.model
    model.variables.realise(
        np.vstack([np.zeros(slope.dimension), 0.05 * np.eye(slope.dimension)[:7]]), model.realisation
    )
    first, *others = (model.mechanics.on_mesh.properties(model.realisation, lane) for lane in range(8))
    start = model.mechanics.bound.solve(first, 1, 1e-4)
    for given in others:
        true = model.mechanics.bound.solve(given, start.fos, 1e-3).fos - start.fos
        assert 1 / start.trial.mechanism.balancing_k(given, 1) - start.fos == pytest.approx(true, rel=0.1, abs=2e-5)


def test_one_solve_tells_the_side_and_the_bounds_keep_their_order_in_fields():
    lower, upper = (coarse(CHO, method, {"soils.0.cohesion.mean": 4}) for method in BOUNDS)
    u = 2 * normals(12, lower.dimension)
    before, margins = upper.model.mechanics.bound.trials, upper(u)
    assert upper.model.mechanics.bound.trials - before == len(u)
    fos = upper.fos(u)
    assert 0 < (fos < 1).sum() < len(u)
    assert ((margins < 0) == (fos < 1)).all()
    assert (lower.fos(u) < fos).all()


@pytest.mark.parametrize(("method", "engine"), [("lower_bound", form), ("upper_bound", arbis)])
def test_one_lognormal_cohesion_has_its_closed_form(method, engine):
    slope, spread = coarse(UNDRAINED, method), math.sqrt(math.log(1.09))
    exact = ndtr(spread / 2 - math.log(slope.fos_at_mean) / spread)
    found = engine(slope)
    assert found.converged
    assert found.pf == pytest.approx(exact, rel=0.02 if engine is form else 3 * found.cov)


def test_triangles_that_are_large_for_theta_are_warned_of():
    for theta, warned in (([2, 1], True), ([200, 20], False)):
        slope = coarse(UNDRAINED, "upper_bound", {"field": {"theta": theta, "mesh": 30}, "soils.0.cohesion.mean": 12})
        slope(normals(4, slope.dimension))
        assert ("failures_on_coarse_mesh" in codes(slope.model.tally.diagnostics())) == warned


@pytest.mark.parametrize(
    ("data", "changes", "said"),
    [
        (UNDRAINED, {"slope.ground": [[9, 10], [10, 10], [20, 5], [21, 5]]}, "confined_mechanism"),
        (NAILED, {"nails.action": "resisting"}, "resisting_as_passive"),
        (CHO, {}, "wide_bounds"),
        (CHO, {}, "wide_bounds_in_fields"),
        (CHO, {"slope.ground.2": [10, 5], "soils.0.ru": 0.5}, "bursting_face"),
    ],
)
def test_what_a_bound_cannot_be_trusted_for_is_said(data, changes, said):
    assert said in codes(of_case(coarse(data, "upper_bound", changes).model))


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"analysis.search.min_depth": 2}, "does not take a search's ranges"),
        ({"analysis.surface": {"centre": [20, 20], "radius": 15}}, "does not take a given surface"),
        (
            {"design": {"vary": "soils.0.cohesion", "range": [5, 20], "target_beta": 3}},
            "does not take a design to a target beta; these do: ordinary, bishop",
        ),
    ],
)
def test_what_a_bound_cannot_do_is_refused(changes, said):
    with pytest.raises(BadValue, match=said):
        build_case(changed(CHO, {"analysis.method": "lower_bound"} | changes))
