"""Finite elements beside the bounds and the slices, a finer mesh, plain sampling, and other solvers."""

import copy
import math
from functools import partial

import numba
import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.harness import in_parallel, interleaved, main, timed
from slipfield import SlopeLimitState, arbis, load_study, monte_carlo
from slipfield.common.arrays import BLOCK
from slipfield.kernel.packs import PACK, filled, get, put
from slipfield.mechanics.elements.adaptation import bracket
from slipfield.mechanics.elements.domain import Domain
from slipfield.mechanics.elements.on_mesh import scenario_of
from slipfield.mechanics.elements.reduction import Bound
from slipfield.mechanics.elements.splitting import steps
from slipfield.mechanics.elements.splitting.solver import Precision
from slipfield.mechanics.protocol import Tally
from slipfield.model.case_diagnostics import of_case
from slipfield.model.limit_state import ModelLimitState
from slipfield.model.model import Model
from slipfield.study.as_ground.as_section import section_of
from slipfield.study.diagnostics.water_diagnostics import bursting_wall
from tests.cases import CHO, ELEMENTS, OPEN_LIFT, ROOT, UNDRAINED, build_case, changed, limit_state, normals
from tests.generated.models import is_accepted, model_of
from tests.generated.studies import drawn, without

STUDIES, TOLERANCE = 300, 0.01
BOUND_ELEMENTS, FAR_APART = 2500, 1.05
SLICES = {"Bishop, circles": {"method": "bishop"}, "Spencer, circles": {"method": "spencer"}}
CHO_UNDRAINED = changed(UNDRAINED, {"field.theta": [40, 4]})


def study_of(seed):
    """A generated study with something uncertain, and with nothing set aside. One in ten dilates less."""
    found = drawn(seed)
    data = changed(without(found.study, "design", "analysis"), ELEMENTS | {"soils.0.dilation_angle": None})
    for feature in ("scatter", "field") if not build_case(data).uncertain else ():
        other = getattr(found.drawing, feature)(data)
        data = other if is_accepted(other) else data
    return changed(data, {"soils.0.dilation_angle": 0}) if seed % 10 == 0 else data


def states_of(model, seed):
    """At mean values, and in two realisations."""
    yield model.variables.mean
    for u in normals(2, model.variables.dimension, seed) if model.case.uncertain else ():
        model.variables.realise(u[None], model.realisation)
        yield model.realisation


def bounds_of(seed):
    """A realisation gets a mesh of its own only if that of the mean values leaves its bounds far apart."""
    model = Model(build_case(study_of(seed)))
    states = states_of(model, seed)
    mean = bracket(domain := Domain.of(model.section), scenario_of(model.ground, next(states)), BOUND_ELEMENTS)
    found, both = [(mean.lower.fos, mean.upper.fos)], [Bound(mean.body, upper) for upper in (False, True)]
    for state in states:
        given = scenario_of(model.ground, state)(mean.body)
        lower = both[0].solve(given, np.clip(mean.lower.fos, 0.1, 10), 0.03).fos
        upper = both[1].solve(given, np.clip(np.nan_to_num(lower), 0.1, 10), 0.04).fos
        if not upper <= FAR_APART * lower and mean.upper.fos <= FAR_APART * mean.lower.fos:
            own = bracket(domain, scenario_of(model.ground, state), BOUND_ELEMENTS)
            lower, upper = own.lower.fos, own.upper.fos
        found.append((lower, upper))
    return found


def answers_of(model, seed):
    """The FOS in each state, and the codes of the warnings that the mechanics gives for it."""
    mechanics, found = model.mechanics, []
    doubts = [one.code for one in of_case(model) if one.scope == "mechanics"]
    for i, state in enumerate(states_of(model, seed)):
        fos = (mechanics.solve(state, 1, tally := Tally()) if i else mechanics.at_mean).fos[0]
        own = (
            [*tally.diagnostics(), *(error.diagnostics(math.nan) if (error := mechanics.mesh_error) else ())]
            if i
            else []
        )
        found.append((fos, doubts + [one.code for one in own]))
    return found


def methods_of(seed):
    """Each method's answers; and the standard deviation of log FOS near failure, which turns an error into beta."""
    model = model_of(data := study_of(seed))
    found = {"finite elements": answers_of(model, seed)}
    for name, analysis in SLICES.items() if "dilation_angle" not in data["soils"][0] else ():
        found[name] = answers_of(model_of(data | {"analysis": analysis}), seed)
    return found, model.mechanics.sampling.scatter


def outside(fos, lower, upper):
    """By how much, in log FOS. A FOS under 0.05 is none."""
    fos, lower, upper = np.clip([fos, lower, upper], 0.05, 1000)
    return math.log(fos / np.clip(fos, lower, upper)) if not math.isnan(fos + lower + upper) else math.nan


def has_bare_soil(seed):
    """Without cohesion at the surface, or where water bursts a wall, the weakest failure has no size."""
    section = section_of(build_case(study_of(seed)))
    return any(soil.cohesion < 1 or soil.history for soil in section.strata) or bursting_wall(section) is not None


def _errors_of(name, brackets, answers):
    states = [
        (fos, *both, scatter, bool(codes))
        for bounds, (found, scatter) in zip(brackets, answers, strict=True)
        for both, (fos, codes) in zip(bounds, found.get(name, ()), strict=False)
    ]
    fos, lower, upper, scatter, warned = np.array(states, float).T
    missed = ~(np.abs(list(map(outside, fos, lower, upper))) <= TOLERANCE)
    close = (lower > 0.05) & (upper <= FAR_APART * lower) & (upper < math.inf) & (fos > 0)
    errors = np.log(fos[close] / np.sqrt(lower * upper)[close])
    in_fos, in_beta = (np.nanpercentile(own, [5, 50, 95]) for own in (errors, errors / scatter[close]))
    return {
        "method": name,
        "states": len(states),
        "within 1% of the bounds": f"{1 - missed.mean():.1%}",
        "further out": int(missed.sum()),
        "with no warning": int((missed & (warned == 0)).sum()),
        "with bounds under 5% apart": int(close.sum()),
        "their error in FOS: 5%, median, 95%": ", ".join(f"{error:+.1%}" for error in in_fos),
        "in beta": ", ".join(f"{error:+.2f}" for error in in_beta),
    }


def study_rows(brackets, answers):
    every = range(len(brackets))
    for kind, seeds in (("all", every), ("no bare soil", [seed for seed in every if not has_bare_soil(seed)])):
        for name in ("finite elements", *SLICES):
            yield {"studies": kind} | _errors_of(name, [brackets[i] for i in seeds], [answers[i] for i in seeds])


def studies():
    """Generated studies, at mean values and in two realisations each. An error is from the middle of the bounds."""
    seeds = [(seed,) for seed in range(STUDIES)]
    yield from study_rows(in_parallel(bounds_of, seeds), in_parallel(methods_of, seeds))


def named_cases():
    default = load_study(ROOT / "config/studies/nailed_slope.yaml")
    nailed = {
        "default, theta {theta}, CoV {cov}, mesh {mesh}".format_map(labels): case.as_data()
        for case, labels in zip(default.cases, default.labels, strict=True)
        if case.active_nails
    }
    return {"Cho, undrained": CHO_UNDRAINED, "Cho, c-phi": CHO, "open lift": OPEN_LIFT} | nailed


def _finer(name):
    data = changed(named_cases()[name], ELEMENTS)
    usual = arbis(slope := ModelLimitState(Model(build_case(data))), target_cov=0.07)
    model = Model(build_case(changed(data, {"analysis.elements": 4 * slope.model.mechanics.effort["elements"]})))
    slope.model.variables.realise(usual.failures["u"].values[:BLOCK], slope.model.realisation)
    taken = round(np.mean([one.steps for one in slope.model.mechanics.collapses(slope.model.realisation, BLOCK)]))
    for attribute in ("precision", "finer_precision"):
        drift, mismatch, _, most, _ = getattr(model.mechanics.meshes, attribute)
        setattr(model.mechanics.meshes, attribute, Precision(drift, mismatch, 4 * taken, 4 * most))
    finer = arbis(ModelLimitState(model), target_cov=0.07)
    return {"case": name, "steps": taken, "beta": usual.beta, "its mesh error": usual.beta_mesh_error} | {
        "finer": finer.beta,
        "moved": finer.beta - usual.beta,
        "warnings": " ".join(one.code for one in usual.diagnostics),
    }


def finer():
    """Beta by ARBIS with the defaults, and with four times the triangles and at least four times the steps."""
    yield from in_parallel(_finer, [(name,) for name in named_cases()])


def _sampled(name):
    slope = limit_state(named_cases()[name], ELEMENTS)
    weighted, plain = arbis(slope, target_cov=0.04), monte_carlo(slope, samples=100_000)
    apart = abs(plain.pf - weighted.pf) / math.hypot(plain.pf * plain.cov, weighted.pf * weighted.cov)
    found = {"case": name, "Monte Carlo": plain.pf, "ARBIS": weighted.pf, "its evaluations": weighted.evaluations}
    return found | {"standard errors apart": apart, "warnings": " ".join(one.code for one in plain.diagnostics)}


def sampling():
    """ARBIS beside 100,000 Monte Carlo realisations."""
    names = "Cho, undrained", "Cho, c-phi", "default, theta [20, 2], CoV 0.2, mesh 50"
    yield from in_parallel(_sampled, [(name,) for name in names])


def _paper(name):
    nailed = next(case for case in load_study(ROOT / f"config/paper/{name}.yaml").cases if case.active_nails).as_data()
    data = nailed | {"analysis": {"method": "finite_element"}}
    slope, stronger = limit_state(data), limit_state(data, {"soils.0.cohesion.mean": 15})
    found, row = arbis(slope), {"reading": name, "FOS": slope.fos_at_mean, "at c = 15 kPa": stronger.fos_at_mean}
    row |= {"pf": found.pf, "beta": found.beta, "its mesh error": found.beta_mesh_error}
    return row | {"warnings": " ".join(one.code for one in found.diagnostics)}


def papers():
    """The papers' nailed slope in its two readings, by finite elements."""
    yield from in_parallel(_paper, [("as_stated",), ("as_coded",)])


def _by_clarabel(slope, u):
    """The same problem on the same mesh, from a FOS of 1 and to within 0.1%."""
    model, meshed = slope.model, slope.model.mechanics.sampling.meshed
    model.variables.realise(u, model.realisation)
    exact = Bound(meshed.body, True, model.mechanics.collapses(model.realisation, 1)[0].system.equilibrium)
    givens = [meshed.on_mesh.properties(model.realisation, lane) for lane in range(len(u))]
    return lambda: np.array([exact.solve(given, 1, 0.03).fos for given in givens])


def speed():
    """One core. A realisation includes its fields."""
    from benchmarks import peers

    limit_state(CHO, ELEMENTS)  # compiles
    for name in ("Cho, c-phi", "default, theta [20, 2], CoV 0.2, mesh 50"):
        data = named_cases()[name]
        whole, _ = timed(lambda data=data: arbis(SlopeLimitState(build_case(changed(data, ELEMENTS)))))
        slope, sliced = limit_state(data, ELEMENTS), limit_state(data)
        u = normals(100 * BLOCK, slope.dimension).astype(np.float32)
        counts = {"elements": 10 * BLOCK, "Bishop": len(u), "Clarabel": 4}
        tasks = {"elements": partial(slope.fos, u[: 10 * BLOCK]), "Bishop": partial(sliced.fos, u)}
        found = interleaved(tasks | {"Clarabel": _by_clarabel(slope, u[:4])}, rounds=3)
        each = {key: found[key][0] / count for key, count in counts.items()}
        row = {
            "case": name,
            "a realisation (ms)": 1e3 * each["elements"],
            "Bishop's in that time": each["elements"] / each["Bishop"],
        }
        row |= {"times as fast as Clarabel": each["Clarabel"] / each["elements"]}
        row |= {"most apart from it": f"{np.abs(found['elements'][1][:4] / found['Clarabel'][1] - 1).max():.2%}"}
        row |= {
            "set-up and ARBIS (s)": whole,
            "FOS": slope.fos_at_mean,
            "by xslope": math.nan,
            "its time (s)": math.nan,
        }
        if data is CHO:
            seconds, fos = timed(peers.xslope_elements(data, slope.model.mechanics.sampling.meshed.body))
            row |= {"by xslope": fos, "its time (s)": seconds}
        yield row


@numba.njit(_nrt=False, fastmath={"contract", "nsz"}, error_model="numpy")
def _substitute(matrices, state):
    for _ in range(len(state.estimates)):
        for i in range(len(state.loads)):
            put(state.unbalanced, i, get(state.loads, i))
        steps._solve(matrices, state, filled(0))


def limit():
    """One core, on Cho's slope: the steps' substitutions, beside OpenBLAS's rate on large single-precision matrices."""
    model = limit_state(CHO, ELEMENTS).model
    model.critical(normals(PACK, model.variables.dimension))
    solver = model.mechanics.sampling.meshed.solver._solver
    matrices, square = solver.system.matrices, np.ones((1000, 1000), np.float32)
    tasks = {"steps": partial(steps.take_steps, matrices, solver.state)}
    tasks |= {"substitutions": partial(_substitute, matrices, copy.deepcopy(solver.state))}
    with threadpool_limits(1):
        found = interleaved(tasks | {"OpenBLAS": partial(np.matmul, square, square)}, rounds=50)
    whole, part, peak = (seconds for seconds, _ in found.values())
    rate = 8 * len(matrices.blocks) * PACK * len(solver.state.estimates) / part  # multiply-adds a second
    yield {"share of a step": part / whole, "share of OpenBLAS's rate": rate / (len(square) ** 3 / peak)}


if __name__ == "__main__":
    main(studies, finer, sampling, papers, speed, limit)
