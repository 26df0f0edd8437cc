import math

import numpy as np
import pytest

from slipfield import InputError
from slipfield.mechanics.elements.reduction import Bound
from slipfield.mechanics.elements.splitting.meshes import Meshes
from slipfield.mechanics.elements.splitting.set_aside import window_of
from slipfield.mechanics.elements.splitting.solver import FINE, Precision
from slipfield.model.model import Model
from slipfield.uncertainty.gradients import pull_back
from tests.cases import CHO, ELEMENTS, LOADED, NAILED, build_case, changed, diagnosed, fos_of, limit_state, normals
from tests.mechanics.elements.test_closed_forms import BLOCK, CUT, NAIL, POND, SLOPE, STRIP, sliding_block

COARSE = ELEMENTS | {"analysis.elements": 400}
GRIFFITHS_LANE = {  # their example 1
    "slope": {"ground": [[0, 10], [12, 10], [32, 0]], "base": 0},
    "soils": [{"unit_weight": 20, "cohesion": 10, "friction_angle": 20}],
}
SAND = {
    "slope": {"ground": [[-10, 0], [0, 0], [20, 10], [35, 10]], "base": -5},
    "soils": [{"unit_weight": 20, "cohesion": 0, "friction_angle": 35}],
}
DEEP = {
    "slope": {"ground": [[-150, 0], [0, 0], [20, 10], [170, 10]], "base": -50},
    "soils": [{"unit_weight": 20, "cohesion": 40, "friction_angle": 0}],
}
DAM = {
    "slope": {"ground": [[-10, 0], [0, 0], [15, 10], [20, 10], [45, 0], [55, 0]], "base": -4},
    "soils": [{"unit_weight": 20, "cohesion": 10, "friction_angle": 25}],
}


@pytest.mark.parametrize(
    ("data", "exact", "tolerance"),
    [
        *((data, 1, 0.01) for data in (CUT, SLOPE, STRIP, POND)),
        (GRIFFITHS_LANE, 1.38, 0.01),
        (SAND, math.tan(math.radians(35)) / 0.5, 0.02),
        (DEEP, 1.067, 0.02),  # its bounds are 1.058 and 1.076
    ],
    ids=["cut", "slope", "strip load", "pond", "Griffiths and Lane", "sand", "deep base"],
)
def test_the_default_mesh_meets_the_classical_answers(data, exact, tolerance):
    assert fos_of(data, ELEMENTS) == pytest.approx(exact, rel=tolerance)


@pytest.mark.parametrize(
    ("changes", "exact"),
    [
        ({"nails": NAIL | {"tensile_capacity": 120}}, sliding_block(nail=60)),
        ({"nails": NAIL | {"tensile_capacity": 120, "action": "active"}}, sliding_block(nail=60, passive=False)),
        ({"nails": NAIL | {"pullout_capacity": 25, "facing_capacity": 5}}, sliding_block(nail=(5 + 25 * 3) / 2)),
        ({"seismic.kh": 0.2}, sliding_block(push=72)),
        ({"soils.1.ru": 0.1}, sliding_block(pore=36 * math.sqrt(2))),
    ],
    ids=["bar", "active", "head and bond", "earthquake", "ru"],
)
def test_a_block_slides_on_a_seam_of_4_mm(changes, exact):
    assert fos_of(BLOCK, changes | COARSE) == pytest.approx(exact, rel=0.005)


ROCK = {"unit_weight": 20, "cohesion": 60, "friction_angle": 35}
CLAY = {"unit_weight": 20, "cohesion": 60 / 3.7765, "friction_angle": 0}  # a cut of 3 m in it just stands
HILL = [[-40, 0], [0, 0], [100, 50]]


@pytest.mark.parametrize(
    ("ground", "more"),
    [
        (
            [*HILL, [160, 50], [160, 53], [200, 53]],
            {"soils": [ROCK, CLAY | {"top": [[-40, 60], [200, 60]]}, ROCK | {"top": [[-40, 49], [200, 49]]}]},
        ),
        ([*HILL, [100, 53], [200, 53]], {"soils": [CLAY, ROCK | {"top": [[-40, 50], [200, 50]]}]}),
        (
            [*HILL, [200, 50]],
            {
                "soils": [ROCK | {"cohesion": 400, "friction_angle": 0}],
                "surcharges": [{"from": 160, "to": 163, "pressure": 400 * (2 + math.pi)}],
            },
        ),
    ],
    ids=["a bank set back", "a weak cap", "a narrow load"],
)
def test_a_small_failure_on_a_large_slope_is_found(ground, more):
    assert fos_of({"slope": {"ground": ground, "base": -10}} | more, ELEMENTS) == pytest.approx(1, rel=0.02)


def test_a_loaded_brink_breaks_off_under_less_than_level_ground_would_carry():
    nails = NAIL | {"elevations": [0.5 + 1.1 * i for i in range(9)], "length": 14, "spacing": 1}
    nails |= {"tensile_capacity": 500, "pullout_capacity": 200}
    load = {"from": 0, "to": 20, "pressure": 2 * 50 * math.tan(math.radians(55))}  # the unconfined strength
    more = {"soils.0.cohesion": 50, "soils.0.friction_angle": 20, "nails": nails, "surcharges": [load]}
    assert fos_of(CUT, ELEMENTS | more) == pytest.approx(1, rel=0.02)


@pytest.fixture(scope="module")
def loaded():
    """With every kind of link and load, and with water that varies."""
    water = {"water.rise": {"mean": 0, "sd": 0.5, "distribution": "normal"}, "soils.0.ru": {"mean": 0.1, "cov": 0.3}}
    more = {"soils.0.dilation_angle": 10, "analysis.search": None, "field.mesh": 30}
    return limit_state(LOADED, COARSE | water | more)


def test_the_steps_reach_what_an_interior_point_solver_finds(loaded):
    model, meshed = loaded.model, loaded.model.mechanics.sampling.meshed
    model.variables.realise(normals(2, loaded.dimension), model.realisation)
    for found in meshed.solve(model.realisation, 2, FINE):
        exact = Bound(meshed.body, True, found.system.equilibrium).solve(found.given, found.fos, 0.01)
        assert found.converged
        assert found.fos == pytest.approx(exact.fos, rel=2e-3)


def test_a_result_does_not_depend_on_its_neighbours_in_the_lanes(loaded):
    u = 2 * normals(40, loaded.dimension)
    together = loaded.fos(u)
    assert np.array_equal(loaded.fos(u[::-1])[::-1], together)
    assert loaded.fos(u[[37]])[0] == together[37]
    margins = loaded(u)  # which may stop early
    assert np.array_equal(loaded(u[::-1])[::-1], margins)
    assert np.array_equal(margins < 0, together < 1)


def test_the_mechanism_gives_the_gradient_by_every_quantity(loaded):
    model, meshed = loaded.model, loaded.model.mechanics.sampling.meshed
    u = loaded.guide.design_points(100, 200).u[:1].astype(np.float32)

    def solved(points):
        model.variables.realise(points, model.realisation)
        return meshed.solve(model.realisation, len(points), Precision(1e-4, 1e-3, 600, 600))

    (here,) = solved(u)
    by = meshed.on_mesh.margins([here.mechanism], model.realisation, np.arange(1))
    gradient = pull_back(model.variables, u, model.realisation, by)[0] / here.mechanism.by_log_k(here.given)
    steps = np.zeros((len(model.variables.parts), loaded.dimension), np.float32)
    for step, part in zip(steps, model.variables.parts.values(), strict=True):
        step[part] = 0.1 * gradient[part] / np.linalg.norm(gradient[part]) if gradient[part].any() else 0.1
    up, down = (np.log([one.fos for one in solved(u + sign * steps)]) for sign in (1, -1))
    assert (np.abs(steps @ gradient) > 3e-4).sum() >= 5
    assert (up - down) / 2 == pytest.approx(steps @ gradient, rel=0.1, abs=1e-4)


def test_a_dilation_angle_is_davis_s_reduced_strength_for_elements_and_bounds():
    factor = math.cos(math.radians(20))  # for no dilation
    reduced = {"soils.0.cohesion": factor * SLOPE["soils"][0]["cohesion"]}
    reduced["soils.0.friction_angle"] = math.degrees(math.atan(factor * math.tan(math.radians(20))))
    for method in ("finite_element", "upper_bound"):
        analysis = {"analysis": {"method": method, "elements": 200}}
        assert fos_of(SLOPE, analysis | {"soils.0.dilation_angle": 0}) == pytest.approx(
            fos_of(SLOPE, analysis | reduced), rel=2e-3
        )
    with pytest.raises(InputError, match="bishop does not take a dilation angle; these do: finite_element"):
        build_case(changed(SLOPE, {"soils.0.dilation_angle": 0}))
    with pytest.raises(InputError, match="more than the friction angle"):
        build_case(changed(SLOPE, ELEMENTS | {"soils.0.dilation_angle": 21}))


@pytest.mark.parametrize(
    ("data", "search"),
    [(DAM, {"exit": [35, 55]}), (DAM, {"entry": [12, 16], "exit": [-5, 1]}), (SAND, {"min_depth": 2})],
    ids=["the other face", "both ranges", "least depth"],
)
def test_what_a_search_sets_aside_the_elements_do(data, search):
    sliced = fos_of(data, {"analysis": {"method": "spencer", "search": search}})
    assert fos_of(data, ELEMENTS | {"analysis.search": search}) == pytest.approx(sliced, rel=0.005)


@pytest.mark.parametrize(
    ("search", "window"),
    [({}, (-10, 55)), ({"exit": [-5, 1]}, (-5, 20)), ({"exit": [35, 50]}, (15, 50)), ({"entry": [16, 18]}, (-10, 55))],
)
def test_one_range_leaves_the_other_end_free_up_to_the_far_edge_of_the_crest(search, window):
    model = Model(build_case(changed(DAM, ELEMENTS | {"analysis.search": search})))
    assert window_of(model.section, model.settings) == window


@pytest.mark.parametrize(
    ("code", "data", "changes"),
    [
        ("outside_search", DAM, {"analysis.search": {"entry": [14, 20], "exit": [50, 55]}}),
        ("confined_mechanism", DAM, {"analysis.search": {"entry": [8, 11], "exit": [-5, 1]}}),
        (
            "crack_left_out",
            SAND,
            {"soils.0.cohesion": 0.5, "tension_crack.depth": 0.3, "analysis.search.entry": [8, 15]},
        ),
        ("load_on_weak_surface", SAND, {"soils.0.cohesion": 1, "surcharges": [{"from": 25, "to": 30, "pressure": 25}]}),
        ("ravelling", NAILED, {"soils.0.cohesion": 0, "nails.elevations": [8.7, 7, 5.5, 4, 2.5, 0.75]}),
        ("hairline_soil", BLOCK, {"soils.2.top": [[-3, -2.001], [12, 12.999]]}),
        ("strong_crust", CHO, {"analysis.search.min_depth": 7}),
        ("coarse_elements", NAILED, {"analysis.elements": 100}),
        ("nothing_resists", CUT, {"soils.0.cohesion": 5, "soils.0.friction_angle": 30, "soils.0.ru": 0.5}),
        ("nothing_drives", CUT, {"soils.0.cohesion": 1e5, "soils.0.unit_weight": 1}),
    ],
)
def test_a_doubtful_fos_says_so(code, data, changes):
    assert code in diagnosed(data, COARSE | changes)


def test_steps_that_are_cut_short_are_counted(monkeypatch):
    for name in ("precision", "finer_precision"):
        monkeypatch.setattr(Meshes, name, Precision(1e-6, 1e-6, 30, 30))
    assert diagnosed(CHO, COARSE)["steps_not_converged"] == {"steps": 30}
    slope = limit_state(CHO, COARSE)
    slope(normals(5, slope.dimension))
    (found,) = slope.model.tally.diagnostics()
    assert (found.code, found.values) == ("realisations_not_converged", {"count": 5, "solved": 5, "failures": 0})
