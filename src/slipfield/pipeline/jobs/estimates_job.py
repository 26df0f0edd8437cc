"""The `estimates` job: every engine's answer for one case, with the surfaces and fields behind it."""

import json
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from slipfield.common.arrays import BLOCK, Floats
from slipfield.diagnostics import as_json
from slipfield.mechanics.protocol import Tally
from slipfield.mechanics.surfaces import joined
from slipfield.model import describe
from slipfield.model.back_analysis import back_analysis
from slipfield.model.case_diagnostics import of_case, of_design_point
from slipfield.model.code_checks import code_checks
from slipfield.model.faces import fos_by_face
from slipfield.model.limit_state import ModelLimitState, run_engine, with_mesh_error
from slipfield.model.model import Model
from slipfield.model.slides import slides_of
from slipfield.pipeline.jobs.realisations_job import model_of, surface_variables
from slipfield.reliability.design_points import GREATEST_BETA
from slipfield.reliability.engines import DETERMINISTIC
from slipfield.reliability.estimate import Estimate
from slipfield.reliability.mcs import FailureCount, numbered_failures
from slipfield.reliability.normals import Stream, normal_block
from slipfield.reliability.updating.updated import PairedCount
from slipfield.results import netcdf
from slipfield.results.checks import as_variables
from slipfield.results.flows import head_variables
from slipfield.results.job import Job
from slipfield.results.risk import OF_EVIDENCE
from slipfield.study.keys.field_keys import STRENGTHS

NUMBERS = (
    *("pf", "pf_low", "pf_high", "cov", "beta", "evaluations", "converged"),
    *("effective_samples", "largest_weight_share", "pf_series"),
)
CLOUD = 300
BINS = 50
MAP_BLOCKS = 16  # of realisations, for the conditional mean and spread


def write_estimates(job: Job) -> None:
    model, chunks = model_of(job), (netcdf.open_results(job.cache / path) for path in job.frozen["chunks"])
    _, dataset = estimates_of(ModelLimitState(model), chunks)
    netcdf.write(dataset, job.outputs[0], job.frozen["case"], model.case.reliability.seed)


def estimates_of(
    slope: ModelLimitState, chunks: Iterable[xr.Dataset], engines: tuple[str, ...] | None = None
) -> tuple[list[Estimate], xr.Dataset]:
    """`chunks` are Monte Carlo's realisations. With no engines, the answer is that at mean values alone."""
    model, estimates, variables = slope.model, [], dict[str, Any]()
    for engine in (model.case.reliability.engines if engines is None else engines) if model.case.uncertain else ():
        if engine == "mcs":
            estimate, variables = _from_chunks(model, chunks)
            estimate = estimate.warned(*slope.of_mesh_given_evidence(estimate))
        else:
            estimate = run_engine(slope, engine)
        estimates.append(estimate)
    design_point = likeliest_of(estimates)
    pictures = _pictures(model, design_point, with_sample=bool(estimates))
    pictures |= slides_of(model, estimates) | (back_analysis(slope) if estimates else {})
    if not estimates:
        solved = not np.isnan(model.at_mean.fos[0])
        estimates = [Estimate(engine=DETERMINISTIC, pf=math.nan, beta=math.nan, evaluations=1, converged=solved)]
    shared = of_case(model) + slope.of_states() + ([] if design_point is None else of_design_point(model, design_point))
    estimates = [e.warned(*(one for one in shared if one not in e.diagnostics)) for e in estimates]
    numbers = NUMBERS + (OF_EVIDENCE if slope.evidence else ())
    history = np.full((len(estimates), max(len(e.history) for e in estimates) or 1, 3), np.nan)
    for row, estimate in zip(history, estimates, strict=True):
        row[: len(estimate.history)] = estimate.history
    variables |= {name: ("engine", [float(getattr(e, name)) for e in estimates]) for name in numbers} | {
        "warnings": ("engine", ["\n".join(dict.fromkeys(e.warnings)) for e in estimates]),
        "diagnostics": ("engine", [as_json(e.diagnostics) for e in estimates]),
        "history": (("engine", "step", "statistic"), history),
        "fos": model.at_mean.fos[0],
        "beta_mesh_error": estimates[0].beta_mesh_error,
        "variance_kept": min((mixer.basis.variances.sum() for mixer in model.variables.mixers), default=1.0),
    }
    resolution = {
        "mesh": model.resolution.mesh,
        **(model.mechanics if model.case.uncertain else model.factored).effort,
        "variables": model.variables.dimension,
    }
    attrs = {"resolution": json.dumps(resolution)}
    return estimates, xr.Dataset(variables | pictures, coords={"engine": [e.engine for e in estimates]}, attrs=attrs)


def likeliest_of(estimates: Iterable[Estimate]) -> Floats | None:
    """The first design point that is a failure of a slope which stands."""
    return next((e.design_point for e in estimates if e.design_point is not None and 0 < e.beta < GREATEST_BETA), None)


def _from_chunks(model: Model, chunks: Iterable[xr.Dataset]) -> tuple[Estimate, dict[str, Any]]:
    """One chunk at a time, so that memory does not grow with the samples."""
    count = FailureCount(numbered_failures(model.case.reliability.seed, model.variables.dimension))
    paired = PairedCount(model.case.reliability.seed, model.variables.dimension) if model.case.evidence else None
    variables, counts = dict[str, Any](), np.zeros(BINS, int)
    total, finite_count, least, tally = 0.0, 0, math.inf, Tally()
    for chunk in chunks:
        fos = chunk["critical_fos"].values.astype(float)
        finite = fos[np.isfinite(fos)]
        if not variables:
            low, high = np.quantile(finite, [0, 0.999]) if len(finite) else (0, 2)
            edges = np.linspace(low - 0.02 * (high - low) - 1e-3, high + 1e-3, BINS + 1)
            edges += (1 - edges[0]) % (edges[1] - edges[0]) - (edges[1] - edges[0])  # so that FOS = 1 is an edge
            points = chunk["points"].values[chunk["critical_surface"].values[:CLOUD]]
            variables = {"cloud_points": (("cloud", "cloud_vertex", "xy"), points), "cloud_fos": ("cloud", fos[:CLOUD])}
        count.add(fos - 1)
        if paired:
            paired.add(fos - 1, chunk["fits_evidence"].values > 0)
        counts += np.histogram(finite, edges)[0]
        total, finite_count, least = total + finite.sum(), finite_count + len(finite), finite.min(initial=least)
        tally.add(**json.loads(chunk.attrs["tally"]))
    variables |= {"fos_count": ("bin", counts), "fos_edge": ("edge", edges), "least_fos": least}
    variables["fos_average"] = variables["mean_fos"] = total / finite_count if finite_count else math.nan
    estimate = count.estimate("mcs", model.case.reliability.target_cov, "samples")
    if paired:
        estimate = paired.estimate(estimate, model.case.reliability.target_cov, len(model.case.evidence))
    return with_mesh_error(model, estimate.warned(*tally.diagnostics())), variables


def _pictures(model: Model, design_point: Floats | None, with_sample: bool) -> dict[str, Any]:
    """The surfaces, and fields, at mean values, in the first realisation and at the design point."""
    variables, seed = model.variables, model.case.reliability.seed
    critical, maps, found = {"mean": model.at_mean}, {}, dict[str, Any]()
    if with_sample:
        critical["sample"] = model.critical(normal_block(seed, Stream.MCS, 0, variables.dimension)[:1])
        maps["sample"] = describe.strength_maps(model, model.realisation)[..., 0]
        found["global_fos"] = describe.global_fos(model)[0]
    if design_point is not None:
        critical["design_point"] = model.critical(design_point[None])
        maps["design_point"] = describe.strength_maps(model, model.realisation)[..., 0]
        squares = np.array([np.sum(design_point[part] ** 2) for part in variables.parts.values()])
        found |= {"quantity": list(variables.parts), "share": ("quantity", squares / max(squares.sum(), 1e-300))}
    if with_sample and any(mixer.conditioner for mixer in variables.mixers):
        maps["mean"], maps["spread"] = _moments(model)
    if maps and model.case.field and any(set(soil.random_strengths) & set(STRENGTHS) for soil in model.case.soils):
        x, y = model.ground.cell_centres()
        cohesion, friction = np.array(list(maps.values()), np.float32).swapaxes(0, 1)
        found |= {"x": x, "y": y, "map": list(maps)}
        found |= {"cohesion": (("map", "y", "x"), cohesion), "friction_angle": (("map", "y", "x"), friction)}
    found |= surface_variables(model.mechanics.measure(joined([c.surfaces for c in critical.values()])))
    found |= {"surface": list(critical), "surface_fos": ("surface", [c.fos[0] for c in critical.values()])}
    found |= head_variables(model.section)
    if thrust := model.factored.thrust_line():
        found |= {"lambda": thrust[0], "thrust_line": (("side", "xy"), thrust[1])}
    if nails := describe.nail_table(model):
        found |= {f"nail_{name}": (("nail", "xy"), [row[name] for row in nails]) for name in ("head", "tip")}
        found |= {f"nail_{name}": ("nail", [row[name] for row in nails]) for name in ("force", "limit", "kind")}
    if slices := model.factored.slice_columns():
        found |= {"slice_column": list(slices), "slice_table": (("slice_column", "slice"), list(slices.values()))}
    if faces := fos_by_face(model):
        found |= {"face": list(faces), "face_fos": ("face", list(faces.values()))}
    return found | as_variables(code_checks(model))


def _moments(model: Model) -> tuple[Floats, Floats]:
    total = squares = np.zeros(1)
    for block in range(MAP_BLOCKS):
        model.variables.realise(normal_block(0, Stream.EXPLORE, block, model.variables.dimension), model.realisation)
        values = describe.strength_maps(model, model.realisation, BLOCK).astype(float)
        total, squares = total + values.mean(axis=-1), squares + (values**2).mean(axis=-1)
    mean = total / MAP_BLOCKS
    return mean, np.sqrt(np.maximum(squares / MAP_BLOCKS - mean**2, 0))
