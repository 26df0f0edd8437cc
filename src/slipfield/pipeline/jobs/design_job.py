"""The `design` job."""

import xarray as xr

from slipfield.diagnostics import as_json
from slipfield.mechanics.settings import Permit
from slipfield.model.design import design
from slipfield.pipeline.jobs.realisations_job import permit_of
from slipfield.results import netcdf
from slipfield.results.job import Job
from slipfield.study.case import Case


def write_design(job: Job) -> None:
    case = Case(**job.case)
    netcdf.write(design_of(case, permit_of(job)), job.outputs[0], job.frozen["case"], case.reliability.seed)


def design_of(case: Case, permit: Permit | None = None) -> xr.Dataset:
    found = design(case, permit)
    measure = "trial_beta" if case.design and case.design.target_beta is not None else "trial_fos"
    values, measures = zip(*sorted(found.trials.items()), strict=True)
    variables = {name: getattr(found.confirmed, name) for name in ("beta", "pf", "pf_low", "pf_high")} | {
        "value": found.value,
        "reached": float(found.reached),
        "steel": found.steel,
        "nail_length": found.nail_length,
        "limited_by": found.limited_by,
        "worst_stage": found.worst_stage,
        "fos": found.fos,
        "stages_apart": " ".join(map(str, found.stages_apart)),
        "warnings": "\n".join(map(str, found.diagnostics)),
        "diagnostics": as_json(found.diagnostics),
        "trial_value": ("trial", list(values)),
        measure: ("trial", list(measures)),
    }
    return xr.Dataset(variables)
