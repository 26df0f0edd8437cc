"""One study by each route: as a file with a sweep, by `slipfield fos`, by the workflow's jobs, and from Python."""

import io
import json
from contextlib import redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import slipfield
from slipfield.commands.fos import print_fos
from slipfield.common.errors import join_key
from slipfield.diagnostics import catalogue
from slipfield.model.limit_state import ModelLimitState
from slipfield.pipeline.jobs.audit_job import write_audit
from slipfield.pipeline.jobs.basis_job import write_basis
from slipfield.pipeline.jobs.design_job import write_design
from slipfield.pipeline.jobs.estimates_job import write_estimates
from slipfield.pipeline.jobs.pf_audit_job import write_pf_audit
from slipfield.pipeline.jobs.realisations_job import write_realisations
from slipfield.pipeline.jobs.seepage_job import write_seepage
from slipfield.pipeline.plan import Plan
from slipfield.results.job import Job
from slipfield.study.load import Study
from tests.cases import build_case, changed, write_study
from tests.generated.keys import entries, kind_of, leaves
from tests.generated.models import model_of
from tests.generated.studies import mean_of

OF_AUDITS = {code for code, entry in catalogue().items() if entry["scope"] == "audit"}  # other jobs find those
WORK = {
    **{"basis": write_basis, "seepage": write_seepage, "realisations": write_realisations},
    **{"estimates": write_estimates, "design": write_design},
    "audit": lambda job: (write_pf_audit if job.frozen["state"] == "pf" else write_audit)(job),
}


def _write_table(path, rows):
    path.write_text("\n".join(",".join(map(str, row)) for row in rows))
    return path.name


def as_file(data, folder, sweep=None):
    """With its grid, its readings, its levels and its storm in tables of their own."""
    water, changes = data.get("water", {}), {"sweep": sweep}
    if "grid" in water:
        changes["water.grid"] = {
            "file": _write_table(folder / "grid.csv", [["x", "y", "h"], *water["grid"]["points"], [0, 0, "?"]]),
            **{"columns": {"head": "h"}, "units": {"head": "m"}, "void": "?"},
        }
    if storm := water.get("rain", {}).get("storm"):
        changes["water.rain.storm"] = _write_table(folder / "storm.csv", [["time", "intensity"], *storm])
    for i, given in enumerate(water.get("seepage", {}).get("heads", ())):
        if isinstance(rows := given["head"], list):
            changes[f"water.seepage.heads.{i}.head"] = _write_table(
                folder / f"levels{i}.csv", [["time", "level"], *rows]
            )
    if readings := data.get("field", {}).get("observations"):
        columns = {"x": readings[0]["x"], "y": readings[0]["y"]} | {one["quantity"]: one["value"] for one in readings}
        changes["field.observations"] = _write_table(folder / "readings.csv", [columns, columns.values()])
    return write_study(folder / "study.yaml", data, changes)


def own_values(data, drawing):
    """Three axes, each with the value that the study has already: in full, or in its short form."""
    wholes, sweep = {key for key, _ in leaves(data)}, {}
    offered = [
        (key, value)
        for key, value in entries(data)
        if len(key) > 1
        and not any(key[:length] in wholes for length in range(len(key)))
        and not set(key) & {"grid", "observations", "storm"}  # these are in files
        and key[0] != "evidence"  # which is swept only as a whole
        and key[-1] != "rain"
        and not (key[0] == "water" and any(isinstance(own, list) for at, own in leaves(value, key) if at[-1] == "head"))
    ]
    shorts = [(key, short) for key, value in offered if (short := _short_form(key, value)) is not None]
    for key, value in [drawing.pick(choices) for choices in (shorts, shorts, offered) if choices]:
        if not any(key[: len(other)] == other[: len(key)] for other in sweep):
            sweep[key] = [value]
    return {join_key(key): values for key, values in sweep.items()}


def _short_form(key, value):
    if isinstance(value, dict) and "vertical" not in value and value.keys() & {"mean", "low"}:
        return mean_of(value)
    if key[0] == "nails" and isinstance(value, list) and any(isinstance(row, dict) for row in value):
        return list(map(mean_of, value))
    is_drain = kind_of(key) == "water.seepage.drains"
    return value.get("along" if is_drain else "set") if isinstance(value, dict) else None


def swept_case(data, sweep):
    with TemporaryDirectory() as folder:
        return slipfield.load_study(as_file(data, Path(folder), sweep)).cases


def by_the_jobs(case):
    """What the workflow stores for the case, by rule. Its jobs are done here, from what the plan freezes for them."""
    plan, found = Plan(), {}
    plan.add_study(Study("", "", (case,), ({},), True))
    with TemporaryDirectory() as folder:
        cache = Path(folder)
        frozen = plan.grids | {f"frozen/{name}.json": content for name, content in plan.jobs.items()}
        for file, content in frozen.items():
            (cache / file).parent.mkdir(exist_ok=True)
            (cache / file).write_text(json.dumps(content))
        for output, step in plan.steps.items():
            key = Path(output).parts[1].removesuffix(".nc")
            WORK[step.rule](
                Job(json.loads((cache / f"frozen/{step.rule}-{key}.json").read_text()), cache, [cache / output])
            )
            found.setdefault(step.rule, []).append(slipfield.open_results(cache / output))
    return found


def by_python(data):
    """The FOS, and each engine's Pf."""
    slope, settings = ModelLimitState(model_of(data)), build_case(data).reliability
    sampling = {name: getattr(settings, name) for name in ("target_cov", "max_evaluations", "seed")}
    engines = {
        "form": lambda: slipfield.form(slope, max_evaluations=settings.max_evaluations),
        "mcs": lambda: slipfield.monte_carlo(slope, samples=settings.samples, seed=settings.seed),
        "arbis": lambda: slipfield.arbis(slope, **sampling, **dict(settings.arbis)),
        "subset": lambda: slipfield.subset(slope, **sampling),
    }
    return float(slope.model.at_mean.fos[0]), [
        engines[name]().pf for name in settings.engines
    ] if slope.dimension else [np.nan]


def disagreements(data, sweep):
    """Between Python on the study, and the command and the workflow on its file with that sweep."""
    data = changed(data, {"design": None}) if not any(axis.startswith("design") for axis in sweep) else data
    with TemporaryDirectory() as folder, redirect_stdout(io.StringIO()) as printed:
        path = as_file(data, Path(folder), sweep)
        print_fos(path, as_json=True, plot=None)
        (case,) = slipfield.load_study(path).cases
    (command,), (stored,) = json.loads(printed.getvalue()), by_the_jobs(case)["estimates"]
    fos, pf = by_python(data)
    said = set(stored["warnings"].values[0].splitlines())
    own = {
        text for text, code in zip(command["warnings"], command["diagnostics"], strict=True) if code not in OF_AUDITS
    }
    agrees = {
        "the command's FOS": command["fos"] == (fos if np.isfinite(fos) else None),
        "the workflow's FOS": np.allclose(stored["fos"], fos, rtol=1e-6, equal_nan=True),
        "the workflow's Pf": np.allclose(stored["pf"], pf, rtol=1e-6, atol=0, equal_nan=True),
        "the workflow's warnings": own <= said,
    }
    return [name for name, agreed in agrees.items() if not agreed]
