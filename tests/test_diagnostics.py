"""The diagnostics that no test of their own subject raises, and the catalogue of them all."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest

from slipfield import Diagnostic, LimitState, arbis, form, monte_carlo, subset
from slipfield.diagnostics import as_json, catalogue, from_json
from slipfield.mechanics.elements.program import Program, SolverFailure
from slipfield.model import design
from slipfield.model.case_diagnostics import of_design_point
from slipfield.reliability.weights import WeightedFailures
from slipfield.study.diagnostics.input_diagnostics import of_inputs
from slipfield.study.resolution import resolve
from tests.cases import CHO, FACING, GEC7, NAILED, ROOT, UNDRAINED, build_case, changed, codes, diagnosed, limit_state
from tests.generated.routes import by_the_jobs
from tests.report.made_up import results_of, sampled, study_of

PLAIN = {
    "slope": {"ground": [[-15, 0], [0, 0], [10, 6], [30, 6]], "base": -4},
    "soils": [{"unit_weight": 19, "cohesion": 8, "friction_angle": 28}],
}
CONSOLIDATED = {"soils": [{"unit_weight": 18, "shansep": {"ratio": 0.3, "exponent": 0.8, "pop": 80}}]}
LOW_TABLE = {"water.table": [[-15, -2], [30, -2]]}
SLIGHT_RISE = {"mean": 0, "sd": 0.1, "distribution": "normal"}
CLAY = {"soils.0.cohesion": 40, "soils.0.friction_angle": 0}
SAND = {"soils.0.cohesion": 0, "soils.0.friction_angle": {"mean": 36, "cov": 0.1}}
SCATTERED = {"soils.0.cohesion": {"mean": 8, "cov": 0.3}}
TABLE = {"water.table": [[-15, -1], [30, -1]]}
FLOOD = {"water.table": [[-15, 9], [30, 9]]}
LOWER = {"top": [[-15, -2], [30, -2]], "unit_weight": 19, "cohesion": 30, "friction_angle": 0}
NAILS = {"nails": NAILED["nails"] | {"elevations": [4.5, 3, 1.5]}}
STUDS = {"diameter": 0.013, "depth": 0.09, "spacing": 0.15}
LOAD = {"from": 12, "to": 20, "pressure": 10}
SHEET = {"kind": "geosynthetic", "elevations": [2], "length": 12, "tensile_capacity": 50, "interaction": 0.8}
FLOW = {"soils.0.permeability": 1e-6, "soils.0.retention": {"alpha": 1, "n": 2, "saturated": 0.4}}
DESIGN = {"design": {"vary": "nails.length", "range": [4, 12], "target_fos": 1.5, "temporary_target": 1.2}}
DESIGN |= {"construction.overdig": 0.3}
HEADS = {"water.seepage.heads": [{"along": [[30, -4], [30, 6]], "head": 3}]}
WALL = {"slope.ground.2": [1, 6], "analysis": {"method": "spencer", "search": {"surfaces": 1000}}}
WET = {"unit_weight": 19, "cohesion": 8, "friction_angle": 30, "ru": 0.5}
STEEP_EXIT = {
    "analysis.surface": {"centre": [4, 6.1], "radius": 10},
    "soils.0": WET | {"friction_angle": 45},
    "seismic.kh": 1,
}


def with_lower(**keys):
    return {"soils": [*PLAIN["soils"], LOWER | keys]}


@pytest.mark.parametrize(
    ("cause", "key", "changes"),
    [
        ("zero_mean", "soils.0.cohesion.cov", {"soils.0.cohesion": {"mean": 0, "cov": 0.2}}),
        ("one_strength", "soils.0.correlation", SCATTERED | {"soils.0.correlation": -0.5}),
        (
            "one_of_bond_and_strength",
            "soils.0.bond_correlation",
            NAILS | {"soils.0.bond_strength": 80, "soils.0.bond_correlation": 0.5},
        ),
        ("certain_soil", "soils.1.theta", with_lower(theta=[9, 2]) | SCATTERED | {"field.theta": [20, 2]}),
        ("certain_soils", "field", {"field.theta": [20, 2]}),
        ("own_thetas", "field.theta", SCATTERED | {"field.theta": [20, 2], "soils.0.theta": [9, 2]}),
        ("no_observations", "field.measurement_cov", SCATTERED | {"field": {"theta": 9, "measurement_cov": 0.1}}),
        ("absent_soil", "soils.1", with_lower(top=[[-15, -9], [30, -9]])),
        ("no_clay", "soils.0.fresh_fill", {"soils.0.fresh_fill": True}),
        ("no_gradient", "soils.0.cohesion.datum", {"soils.0.cohesion": {"mean": 8, "gradient": 0, "datum": 3}}),
        ("above_datum", "soils.0.cohesion.gradient", {"soils.0.cohesion": {"mean": 8, "gradient": 2, "datum": -5}}),
        (
            "dry_soil",
            "soils.0.saturated_unit_weight",
            with_lower() | {"soils.0.saturated_unit_weight": 21, "water.table": [[-15, -3], [30, -3]]},
        ),
        ("wet_soil", "soils.0.suction_angle", FLOOD | {"soils.0.suction_angle": 15}),
        ("frictionless_soil", "soils.0.ru", CLAY | {"soils.0.ru": 0.3}),
        ("frictionless_ground", "water", CLAY | TABLE),
        ("steady_flow", "soils.0.retention.saturated", FLOW | HEADS),
        ("steady_flow", "soils.0.compressibility", FLOW | HEADS | {"soils.0.compressibility": 1e-4}),
        (
            "certain_permeability",
            "soils.0.permeability.field",
            FLOW | HEADS | {"soils.0.permeability": {"mean": 1e-6, "field": True}},
        ),
        (
            "one_permeability",
            "soils.0.permeability.cov",
            FLOW | HEADS | {"soils.0.permeability": {"mean": 1e-6, "cov": 0.5}},
        ),
        ("mean_stress", "soils.0.ru.cov", CONSOLIDATED | {"soils.0.ru": {"mean": 0.3, "cov": 0.2}}),
        ("mean_stress", "water.rise.sd", CONSOLIDATED | LOW_TABLE | {"water.rise": SLIGHT_RISE}),
        ("earthquake", "analysis.gec7.critical", NAILS | {"seismic.kh": 0.1, "analysis.gec7.critical": False}),
        ("open_lifts", "design.target_fos", NAILS | DESIGN | {"construction.stage": 1}),
        ("finished_wall", "design.temporary_target", NAILS | DESIGN | {"construction.stage": "final"}),
        ("flooded_crack", "tension_crack.water_depth", FLOOD | {"tension_crack": {"depth": 1, "water_depth": 1}}),
        ("flooded_ground", "water.rain", FLOW | FLOOD | {"water.rain": {"intensity": 9, "duration": 2, "time": 2}}),
        ("level_water", "water.phreatic_correction", TABLE | {"water.phreatic_correction": True}),
        ("no_grip", "reinforcement.0", CLAY | {"reinforcement": [SHEET]}),
        ("no_soil_under", "surcharges.0", {"slope.base": 0, "surcharges": [LOAD | {"from": -9, "to": -1}]}),
        ("frictionless_ground", "water", with_lower() | {"water.table": [[-15, -3], [30, -3]]}),
        ("deep_water", "water", {"water.table": [[-15, -5], [30, -5]]}),
        (
            "given_flexure_and_studs",
            "nails.facing.thickness",
            NAILS | {"nails.facing": FACING | {"studs": STUDS}, "nails.facing_capacity": 50},
        ),
        (
            "level_water",
            "water.phreatic_correction",
            {"water": {"table": [[-15, -1], [30, 3]], "phreatic_correction": True}}
            | {"soils.0.water_table": TABLE["water.table"]},
        ),
        ("no_row_in_soil", "soils.1.bond_strength", NAILS | with_lower(bond_strength=80)),
        ("soils_bond", "nails.bond_strength", NAILS | {"soils.0.bond_strength": 80}),
        (
            "given_flexure",
            "nails.facing.permanent",
            NAILS | {"nails.facing": FACING | {"permanent": True}, "nails.facing_capacity": 50},
        ),
        ("least_steel", "nails.facing.steel_strength", NAILS | {"nails.facing": FACING | {"steel_strength": 5e5}}),
        (
            "thick_facing",
            "nails.facing.permanent",
            NAILS | {"nails.facing": FACING | {"permanent": True, "thickness": 0.2}},
        ),
        ("studs", "nails.facing.plate", NAILS | {"nails.facing": FACING | {"studs": STUDS}}),
        ("no_friction", "analysis.partial_factors.friction", CLAY | {"analysis.partial_factors.friction": 1.1}),
        ("all_friction", "analysis.partial_factors.undrained", {"analysis.partial_factors.undrained": 1.1}),
        ("no_variable_load", "analysis.partial_factors.surcharge", {"analysis.partial_factors.surcharge": 1.1}),
        ("no_rows", "analysis.partial_factors.bar", {"analysis.partial_factors.bar": 1.05}),
        ("no_head_limit", "analysis.partial_factors.facing", NAILS | {"analysis.partial_factors.facing": 1.05}),
        ("no_load_factor", "surcharges.0.kind", {"surcharges": [LOAD | {"kind": "permanent"}]}),
        ("no_slices", "analysis.slices", {"analysis": {"method": "upper_bound", "slices": 40}}),
        ("no_command", "analysis.external", {"analysis.external.command": ["solver", "{input}", "{output}"]}),
        ("no_elements", "analysis.elements", {"analysis": {"audit": False, "elements": 500}}),
        (
            "idle_partner",
            "correlations.0",
            {"soils.0.friction_angle": {"mean": 0, "mean_cov": 0.1}, "soils.0.unit_weight": {"mean": 19, "cov": 0.1}}
            | {"correlations": [{"between": ["soils.0.unit_weight", "soils.0.friction_angle.mean_cov"], "value": 0.5}]},
        ),
        (
            "certain_soils",
            "field",
            with_lower(top=[[-15, -4], [30, -4]], cohesion={"mean": 30, "cov": 0.2}) | {"field.theta": [20, 2]},
        ),
        ("nothing_uncertain", "reliability.model_factor", {"reliability.model_factor": 1.1}),
        ("other_engines", "reliability.samples", SCATTERED | {"reliability": {"engines": "form", "samples": 99}}),
    ],
)
def test_a_key_that_nothing_reads_is_named(cause, key, changes):
    case = build_case(changed(PLAIN, changes))
    section = limit_state(PLAIN, changes).model.section if "water.rain" in changes else None
    expected = Diagnostic("no_effect", key=key, cause=cause)
    assert expected in of_inputs(case, resolve(case), section)
    assert str(expected).startswith(key)


@pytest.mark.parametrize(
    ("code", "data", "changes"),
    [
        ("chance_weak_spots", CHO, {"analysis.slices": 30}),
        ("few_slices", PLAIN, {"analysis.slices": 8}),
        ("few_surfaces", PLAIN, {"analysis.search.surfaces": 200}),
        ("readings_misfit", CHO, {"field.observations": [{"x": 5, "y": 12, "quantity": "cohesion", "value": 60}]}),
        ("gradient_restarts", PLAIN, with_lower(top=[[-15, 3], [30, 3]], cohesion={"mean": 30, "gradient": 2})),
        ("ru_and_table", PLAIN, TABLE | {"soils.0.ru": 0.2}),
        ("pond_at_end", PLAIN, {"slope.ground": [[0, 0], [0, 6], [30, 6]], "water.table": [[0, 3], [30, 4]]}),
        (
            "spread_line_load",
            PLAIN,
            {"line_loads": [{"x": 12, "force": 9}], "analysis": {"method": "upper_bound", "elements": 100}},
        ),
        ("base_in_tension", PLAIN, WALL | {"soils.0": WET | {"cohesion": 30, "friction_angle": 10}, "seismic.kh": 0.3}),
        ("sliver", PLAIN, WALL | SAND),
        ("sliver", PLAIN, SAND | {"analysis.search": {"exit": [0, 0.5], "entry": [9.5, 10]}}),
        ("loose_interslice_forces", PLAIN, WALL | {"soils.0.cohesion": 0, "soils.0.friction_angle": 30}),
        (
            "unsolved_surfaces",
            PLAIN,
            WALL | {"slope.ground.2": [10, 6], "soils.0": WET | {"cohesion": 2}, "seismic.kh": 0.6},
        ),
        (
            "no_solution",
            PLAIN,
            WALL
            | {
                "soils.0": WET | {"cohesion": 2, "friction_angle": 60},
                "analysis.search": None,
                "analysis.surface": {"centre": [-2, 6.1], "radius": 10},
            },
        ),
        ("steep_exit", PLAIN, STEEP_EXIT),
    ],
)
def test_a_doubtful_case_is_warned_of(code, data, changes):
    assert code in diagnosed(data, changes)
    assert code not in diagnosed(data)


@pytest.mark.parametrize("changes", [{"reliability.seed": 7}, {"analysis.partial_factors": {"bond": 1.7}}])
def test_the_workflow_knows_of_nails_that_are_off(changes):
    """Keys that would count with the nails on are not idle, though a job does not compute those nails."""
    nails = {"elevations": [3], "length": 6, "spacing": 1.5, "tensile_capacity": {"mean": 90, "cov": 0.1}}
    nails |= {"inclination": 15, "pullout_capacity": 20, "enabled": False}
    case = build_case(changed(PLAIN, changes | {"nails": nails, "analysis.audit": False}))
    (stored,) = by_the_jobs(case)["estimates"]
    assert from_json(stored["diagnostics"].item()) == of_inputs(case, resolve(case)) == []


def test_the_loss_to_tension_is_that_against_no_friction():
    data = {
        "slope": {"ground": [[-39, 0], [0, 0], [0, 14], [39, 14]], "base": -9.5},
        "soils": [{"unit_weight": 19.9, "cohesion": 84, "friction_angle": 3}],
        "water": {"table": [[-39, 4.6], [39, 4.6]]},
        "surcharges": [{"from": 0, "to": 9, "pressure": 25}],
        "analysis": {"surface": {"centre": [-19.19, 16.19], "radius": 25.1}},
    }
    slope, smooth = limit_state(data), limit_state(data, {"soils.0.friction_angle": 0})
    (loss,) = (one.values["loss"] for one in slope.model.factored.diagnostics() if one.code == "base_in_tension")
    assert loss == pytest.approx(smooth.fos_at_mean / slope.fos_at_mean - 1, rel=0.01)


def test_a_cone_program_that_is_not_solved_gives_no_fos(monkeypatch):
    def fail(*_):
        raise SolverFailure

    monkeypatch.setattr(Program, "trial", fail)
    assert "cone_not_solved" in diagnosed(PLAIN, {"analysis": {"method": "lower_bound", "elements": 100}})


@pytest.mark.parametrize(
    ("code", "data", "changes"),
    [
        ("failures_unresisted", PLAIN, SAND | {"soils.0.ru": 0.95}),
        ("failures_with_steep_exit", PLAIN, STEEP_EXIT | SCATTERED),
        (
            "hidden_failures",
            PLAIN,
            WALL | {"soils.0": WET | {"cohesion": {"mean": 80, "cov": 0.3}, "friction_angle": 60}},
        ),
    ],
)
def test_doubtful_failures_are_warned_of(code, data, changes):
    assert code in codes(monte_carlo(limit_state(data, changes), samples=128).diagnostics)


def test_the_likeliest_failure_is_warned_of_if_it_is_small_or_local():
    thin = limit_state(PLAIN, {"soils.0.cohesion": {"mean": 8, "cov": 0.5, "distribution": "normal"}})
    assert "likeliest_is_small" in codes(of_design_point(thin.model, np.array([-2.0])))
    assert "likeliest_is_local" in codes(
        form(limit_state(GEC7, {"soils.0.cohesion": {"mean": 9, "cov": 0.3}})).diagnostics
    )
    assert "missed_design_point" in codes(of_design_point(limit_state(UNDRAINED).model, np.array([-4.0])))


def plane(beta):
    return LimitState(lambda u: beta - u[:, 0], 3)


def none_failing():
    tally = WeightedFailures(0, 1)
    tally.add(np.zeros((9, 1)), np.ones(9), np.zeros(9))
    return tally.estimate(0.1, np.zeros(1))


def wavy(u):
    return 3 - u[:, 0] + 0.3 * np.sin(2 * u[:, 1] + 1) + 0.1 * (u[:, 1:] ** 2).sum(axis=1)


@pytest.mark.parametrize(
    ("code", "estimate"),
    [
        ("cov_above_target", lambda: monte_carlo(plane(2), samples=500)),
        ("no_failures", lambda: monte_carlo(plane(6), samples=500)),
        ("all_failed", lambda: monte_carlo(plane(-6), samples=500)),
        ("subset_no_failure", lambda: subset(plane(9), max_evaluations=2000)),
        ("form_beta_bound", lambda: form(plane(100))),
        ("form_no_design_point", lambda: form(LimitState(lambda u: 1 + 0 * u[:, 0], 1))),
        ("form_not_converged", lambda: form(LimitState(wavy, 3), max_iterations=1)),
        ("form_curved", lambda: form(LimitState(wavy, 10))),
        ("degenerate_weights", lambda: arbis(LimitState(wavy, 10), max_evaluations=100)),
        ("no_weighted_failure", none_failing),
        ("paper_no_design_point", lambda: arbis(plane(100), variant="paper")),
        (
            "paper_far_modes",
            lambda: arbis(LimitState(lambda u: np.minimum(3 - u[:, 0], 3.3 + u[:, 0]), 2), variant="paper"),
        ),
    ],
)
def test_an_engine_owns_to_what_it_could_not_do(code, estimate):
    assert code in codes(estimate().diagnostics)


def test_a_design_says_when_it_is_at_the_end_of_its_range_or_not_confirmed(monkeypatch):
    case = build_case(UNDRAINED | {"design": {"vary": "soils.0.cohesion", "range": [60, 80], "target_beta": 2}})
    assert codes(design.design(case).diagnostics) == ["design_met_at_end"]
    monkeypatch.setattr(design, "CONFIRMED", -9)
    assert "design_not_confirmed" in codes(design.design(case).diagnostics)


def test_a_result_adds_what_only_it_can_know(tmp_path):
    study = study_of(tmp_path, {})
    (sure,), (old,) = (results_of(study, lambda row=row: row).cases for row in (sampled(6), sampled(3, warnings="old")))
    marked = replace(sure, suspicion="too high", failures=("the audit job failed",))
    assert codes(marked.answer["diagnostics"]) == ["job_failed", "method_failed_elsewhere", "no_model_factor"]
    assert codes(old.answer["diagnostics"]) == ["stored_warning"]


def test_a_diagnostic_is_stored_as_values():
    found = [Diagnostic("weaker_wedge", wedge_fos=np.float32(1.25), fos=math.inf), Diagnostic("sliver", area=math.nan)]
    assert from_json(as_json(found)) == found
    assert (found[0].scope, found[0].direction, found[0].values["wedge_fos"]) == ("mechanics", "unsafe", 1.25)
    assert str(found[0]).endswith(found[0].remedy)


def test_every_code_is_in_the_source_the_tests_and_the_manual():
    source, tests = (
        "".join(path.read_text() for path in ROOT.glob(files)) for files in ("src/**/*.py", "tests/**/test_*.py")
    )
    assert set(re.findall(r'Diagnostic\(\s*"(\w+)"', source)) <= catalogue().keys()
    names = [*catalogue(), *catalogue()["no_effect"]["words"]["cause"]]
    assert [name for name in names if f'"{name}"' not in source or f'"{name}"' not in tests] == []
    explained = re.findall(r"^\| `(\w+)` \| (\w+) \|", (ROOT / "docs/diagnostics.md").read_text(), re.MULTILINE)
    assert dict(explained) == {code: entry["errs"] for code, entry in catalogue().items()}
