"""The `realisations` job: the critical FOS and surface of each Monte Carlo realisation in one chunk."""

import json
import time
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr

from slipfield.common.arrays import BLOCK, Floats
from slipfield.mechanics.protocol import Mechanics, Tally
from slipfield.mechanics.settings import Permit
from slipfield.mechanics.slices.search.polyline import VERTICES
from slipfield.mechanics.surfaces import Surfaces, joined, padded
from slipfield.model.limit_state import ModelLimitState
from slipfield.model.model import Model
from slipfield.pipeline.jobs.basis_job import read_bases
from slipfield.reliability.normals import Stream, normal_block
from slipfield.results import netcdf
from slipfield.results.flows import read_flows
from slipfield.results.job import PROGRESS, Job
from slipfield.study.as_ground.as_flow import moment_of
from slipfield.study.as_ground.as_water import Flows
from slipfield.study.case import Case

_PREPARED: dict[str, Mechanics] = {}  # the latest alone


def flows_of(job: Job) -> Flows:
    return lambda case: read_flows(job.cache / job.frozen["flows"][0], moment_of(case))


def permit_of(job: Job) -> Permit:
    """A run that has no leave for a study's command starts no job."""
    return Permit(job.cache / "batches")


def model_of(job: Job) -> Model:
    """A worker often does a case's jobs in a row, and then prepares its mechanics once."""
    data = job.frozen["case"]
    reliability = {"model_factor": data["reliability"].get("model_factor")}
    key = json.dumps(data | {"reliability": reliability}, sort_keys=True)
    prepared = _PREPARED.get(key)
    _PREPARED.clear()
    model = Model(Case(**job.case), read_bases(job).__getitem__, flows_of(job), prepared, permit_of(job))
    _PREPARED[key] = model.mechanics
    return model


def surface_variables(table: dict[str, Floats]) -> dict[str, Any]:
    dimensions = {"points": ("surface", "vertex", "xy"), "centre": ("surface", "xy")}
    return {name: (dimensions.get(name, "surface"), values) for name, values in table.items()}


def write_realisations(job: Job) -> None:
    first, count = map(int, job.outputs[0].stem.split("+"))
    model = model_of(job)
    dataset = realisations_of(ModelLimitState(model), first, count, lambda line: print(PROGRESS, line, flush=True))
    netcdf.write(dataset, job.outputs[0], job.frozen["case"], model.case.reliability.seed)


def realisations_of(
    slope: ModelLimitState, first: int, count: int, tell: Callable[[str], None] | None = None
) -> xr.Dataset:
    """`tell` is given the progress now and then."""
    model, evidence, fits = slope.model, slope.evidence, np.empty(count, np.int8)
    seed, told, model.tally = model.case.reliability.seed, time.monotonic(), Tally()
    fos, index = np.empty(count, np.float32), np.empty(count, np.int32)
    pools: list[Surfaces] = []
    offset = 0
    for done in range(0, count, BLOCK):
        u = normal_block(seed, Stream.MCS, (first + done) // BLOCK, (evidence or slope).dimension)[: count - done]
        critical = model.critical(u[:, : slope.dimension])
        if evidence:
            fits[done : done + BLOCK] = evidence.holds(u)
        if not pools or critical.pool is not pools[-1]:
            offset += pools[-1].size if pools else 0
            pools.append(critical.pool)
        fos[done : done + BLOCK], index[done : done + BLOCK] = critical.fos, offset + critical.surface_index
        if tell and time.monotonic() > told + 10:
            tell(f"{done:,} of {count:,} realisations")
            told = time.monotonic()
    used, position = np.unique(index, return_inverse=True)
    table = model.mechanics.measure(joined(pools).take(used))
    table["points"] = _thinned(table["points"], np.isfinite(table["radius"]))
    return xr.Dataset(
        {"critical_fos": ("realisation", fos), "critical_surface": ("realisation", position.astype(np.int32))}
        | ({"fits_evidence": ("realisation", fits)} if evidence else {})
        | surface_variables(table),
        coords={"realisation": np.arange(first, first + count, dtype=np.int32)},
        attrs={"tally": json.dumps(asdict(model.tally))},
    )


def _thinned(points: Floats, is_circle: Floats) -> Floats:
    """A circle is stored by its centre and radius, so a few of its points are enough."""
    if not is_circle.any():
        return points
    points = padded(points, max(points.shape[1], VERTICES))
    some = points[:, np.linspace(0, points.shape[1] - 1, VERTICES).round().astype(int)]
    return np.where(is_circle[:, None, None], some, points[:, :VERTICES])
