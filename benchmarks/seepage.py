"""The figures behind docs/water.md. Times are a processor's.

python -m benchmarks.seepage [PART ...]
"""

import time
from unittest.mock import patch

import numpy as np

from benchmarks.harness import main
from slipfield import load_study
from slipfield.ground.heads import Heads
from slipfield.ground.seepage import transient
from slipfield.ground.seepage.flow import solve_flow
from slipfield.ground.seepage.flow_problem import NoConvergence
from slipfield.study.keys.uncertain import marginal_of
from tests.cases import ELEMENTS, ROOT, changed, fos_of, limit_state, normals
from tests.generated.flows import changing, seeping
from tests.generated.roaming import check_one_move, unexplained
from tests.generated.studies import StudyDrawing
from tests.ground.seepage import known

SEEDS = range(2000, 2200)  # the solver was developed on lower ones


def exact():
    """Against closed forms."""
    for shape in (10, 10, 2), (5, 10, 0), (30, 8, 4), (10, 10, 2, [1e-5, 1e-6]):
        discharge = known.flow_of(known.rectangular_dam(*shape)).balance["inflow"]
        charny = 1e-5 * (shape[1] ** 2 - shape[2] ** 2) / (2 * shape[0])
        yield {"problem": f"Charny's discharge {shape}", "error": f"{discharge / charny - 1:+.2%}"}
    flow = known.flow_of(known.COLUMN)
    heads = [100 * Heads(flow.lattice, row).at(np.ones(4), 1 - np.arange(4) / 4) for row in flow.heads[1:]]
    yield {"problem": "Srivastava and Yeh", "error": f"{np.abs(np.subtract(heads, known.COLUMN_HEADS)).max():.2f} cm"}
    for hours in 3, 30:
        solved, closed_form = known.tracys_square(hours)
        yield {"problem": f"Tracy's square at {hours} h", "error": f"{np.abs(solved - closed_form).max():.2f} m"}
    for hours in known.LONG_SLOPE_HOURS:
        fos, formula = fos_of(known.long_slope(hours)), known.long_slope_fos(hours)
        yield {"problem": f"long slope at {hours} h, FOS {formula:.3f}", "error": f"{fos / formula - 1:+.2%}"}


def drawdown():
    """Seequent's example; and with steps of time as long as its own."""
    ours = [fos_of(known.DRAWDOWN, {"water.time": hours}) for hours in known.DRAWDOWN_FOS]
    solve_flow.cache_clear()
    with patch.multiple(transient, STEP_ERROR=1e9, AT_A_TURN=1e9, FIRST_SECONDS=1e9, MOST_ITERATIONS=400, HARD=400):
        coarse = [fos_of(known.DRAWDOWN, {"water.time": own, "analysis.slices": 30}) for own in known.DRAWDOWN_FOS]
    solve_flow.cache_clear()
    for (hours, theirs), own, rough in zip(known.DRAWDOWN_FOS.items(), ours, coarse, strict=True):
        yield {
            "hours": hours,
            "SEEP/W": theirs,
            "FOS": own,
            "apart": f"{own / theirs - 1:+.1%}",
            "in one step to each": rough,
        }


def ends():
    """Long after a change, beside the steady flow."""
    for name, changed_, held in known.ends_and_steady_flows():
        discharges = known.flow_of(changed_).discharges[-1] / known.flow_of(held).discharges[0]
        found = {
            "after": name,
            "FOS": f"{fos_of(changed_) / fos_of(held) - 1:+.2%}",
            "discharge": f"{discharges - 1:+.2%}",
        }
        yield found | {"heads, at most (m)": known.heads_apart(changed_, held)}


def _converging(studies):
    seconds, errors, failed = [], [], []
    for seed, data in studies:
        start = time.process_time()
        try:
            balance = known.flow_of(data).balance
        except NoConvergence:
            failed.append(seed)
            continue
        seconds.append(time.process_time() - start)
        into, out = (balance.get(name, balance[other]) for name, other in (("entered", "inflow"), ("left", "outflow")))
        errors.append(abs(into - out - balance.get("stored", 0)) / max(into, out, 1e-15))
    return {
        "sections": len(seconds) + len(failed),
        "not converged": ", ".join(map(str, failed)) or "none",
        "median s": f"{np.median(seconds):.2f}",
        "most s": f"{max(seconds):.1f}",
        "worst imbalance": f"{max(errors):.0e}",
    }


def steady():
    """Generated sections, with contrasts of permeability up to 10,000."""
    yield _converging((seed, seeping(seed)) for seed in SEEDS)


def transients():
    """The same in storms of 1 to 60 mm/h, drawdowns and floods. Each is also held to one of the roam's identities."""
    checks = []

    def studies():
        for seed in SEEDS:
            yield seed, (data := changing(seed))
            checks.extend(check_one_move(seed, data, StudyDrawing(seed)))

    yield _converging(studies()) | {"identities": len(checks), "broken": str(unexplained(checks) or "none")}


def fields():
    """A field of permeability with a CoV of 1. A realisation has its fields, its flow and its search."""
    found = np.log(known.effective_permeabilities(cov=1.0, count=400))
    mean, error = np.exp(found.mean()), found.std() / np.sqrt(len(found))
    yield {"what": "confined flow, over that at the geometric mean", "found": f"{mean:.3f} \u00b1 {error:.3f}"}
    slope = limit_state(known.IN_A_FIELD, {"soils.0.permeability.cov": 1e-3})
    apart = slope.fos(normals(1, slope.dimension))[0] / fos_of(known.STEADY_DAM) - 1
    yield {"what": "the FOS at a CoV of 0.001, against uniform soil", "found": f"{apart:+.3%}"}
    for name, changes in {
        "Bishop": {},
        "Bishop, with no retention curve": {"soils.0.retention": None},
        "finite elements": ELEMENTS,
    }.items():
        slope = limit_state(known.IN_A_FIELD, changes)
        slope.fos(normals(1, slope.dimension))
        u, start = normals(128, slope.dimension, seed=1), time.process_time()
        slope.fos(u)
        yield {"what": f"a realisation by {name}", "found": f"{(time.process_time() - start) / len(u) * 1e3:.0f} ms"}


def interpolation():
    """The FOS of the example's slope between knots, against a flow and a search made anew for those values."""
    example = load_study(ROOT / "config/studies/storm.yaml").cases[0].as_data()
    certain = {f"soils.{i}.{name}.cov": 0 for i in (0, 1) for name in ("cohesion", "friction_angle")}
    certain |= {"field": None, "nails.bond_strength": 80, "reliability.model_factor": None, "water.rain.intensity": 8}
    example = changed(example, certain | {"water.rain.time": 48, "water.rain.times": [48]})
    rain = {"water.rain.intensity": {"mean": 8, "cov": 0.25, "distribution": "gumbel"}}
    permeability = {"soils.0.permeability": {"mean": 6e-6, "cov": 0.7, "vertical": 3e-6}}
    for uncertain in rain, permeability, rain | permeability:
        slope, errors = limit_state(example, uncertain), []
        model, u = slope.model, np.random.default_rng(0).uniform(-3.5, 3.5, (16, len(uncertain)))
        for row, fos in zip(u, slope.fos(u), strict=True):
            scalars, parts = model.case.scalars, model.variables.parts
            values = {key: marginal_of(key, scalars[key]).value(row[parts[key]]).item() for key in uncertain}
            values |= {key: [values[key], values[key] / 2] for key in permeability if key in values}
            errors.append(fos / fos_of(example, values) - 1)
        yield {
            "uncertain": " and ".join(uncertain),
            "FOS": f"{slope.fos(u).min():.2f} to {slope.fos(u).max():.2f}",
            "median error": f"{np.median(np.abs(errors)):.2%}",
            "worst": f"{max(errors, key=abs):+.2%}",
        }


if __name__ == "__main__":
    main(exact, drawdown, ends, steady, transients, fields, interpolation)
