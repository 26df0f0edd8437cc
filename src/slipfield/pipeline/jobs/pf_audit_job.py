"""The `audit` job for Pf: ARBIS with finite elements, on a case that the slices have solved."""

import math
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import xarray as xr

from slipfield.diagnostics import as_json
from slipfield.mechanics.elements.splitting.finite_element import FiniteElement
from slipfield.model.limit_state import ModelLimitState
from slipfield.model.model import Model
from slipfield.pipeline.jobs.audit_job import shear_variables
from slipfield.pipeline.jobs.estimates_job import likeliest_of
from slipfield.pipeline.jobs.realisations_job import model_of
from slipfield.reliability.arbis import arbis
from slipfield.results import netcdf
from slipfield.results.job import Job
from slipfield.results.pf_audits import NUMBERS
from slipfield.results.study_results import StudyResults
from slipfield.study.audited import by_elements, ranks_among

TARGET_COV, MOST_EVALUATIONS = 0.1, 4000


def write_pf_audit(job: Job) -> None:
    """Of the case with the job's `rank` among those that stand. The file is empty if there is none."""
    among, rank = job.frozen["among"], job.frozen["rank"]
    solved = [job.other(f"estimates-{PurePath(path).stem}") for path in among]
    entries = [
        {"labels": {}, "case": own.frozen["case"], "estimates": path} for own, path in zip(solved, among, strict=True)
    ]
    cases = StudyResults.read({"title": "", "is_grid": False, "cases": entries}, job.cache).cases
    standing = sorted((case for case in cases if not case.fails), key=lambda case: case.safety)
    dataset, data, seed = xr.Dataset(), None, None
    for place in ranks_among(len(standing))[rank : rank + 1]:
        i = standing[place].number - 1
        data = by_elements(solved[i].frozen["case"], job.frozen["elements"][i])
        model = model_of(replace(solved[i], frozen=solved[i].frozen | {"case": data}))
        dataset, seed = pf_audit_of(model).assign_attrs(estimates=among[i]), model.case.reliability.seed
    netcdf.write(dataset, job.outputs[0], data, seed)


def pf_audit_of(model: Model) -> xr.Dataset:
    """With the mechanism of the likeliest failure, or else that at mean values."""
    seed, mechanics, realisation = model.case.reliability.seed, model.mechanics, None
    estimate = arbis(ModelLimitState(model), target_cov=TARGET_COV, max_evaluations=MOST_EVALUATIONS, seed=seed)
    assert isinstance(mechanics, FiniteElement)
    if (point := likeliest_of([estimate])) is not None:
        model.variables.realise(point[None], realisation := model.realisation)
    variables: dict[str, Any] = {name: float(getattr(estimate, name, math.nan)) for name in NUMBERS}
    variables |= {"fos": model.at_mean.fos[0], "diagnostics": as_json(estimate.diagnostics)}
    state = "mean" if point is None else "design_point"
    return xr.Dataset(variables | shear_variables(*mechanics.shear_map(realisation)), attrs={"state": state})
