"""Warnings about a case that hold whatever the engine, and about its likeliest failure."""

from slipfield.common.arrays import Floats
from slipfield.model.base import Model
from slipfield.model.describe import surface_table
from slipfield.study.input_warnings import of_inputs

SHALLOW = 0.05  # of the area that slides at mean values


def case_warnings(model: Model) -> list[str]:
    misfits = [
        f"the readings in soils.{soil.index} depart {soil.conditioner.misfit:.3g} times as much as its mean, cov and "
        "theta allow; fit those again, or give field.measurement_cov"
        for soil in model.variables.soils
        if soil.conditioner and soil.conditioner.misfit > 3
    ]
    return [*of_inputs(model.case, model.resolution), *misfits, *model.warnings_at_mean()]


def small_slip(model: Model, design_point: Floats) -> list[str]:
    usual, likeliest = (
        surface_table(model, critical.surfaces)["area"][0]
        for critical in (model.at_mean, model.critical(design_point[None]))
    )
    if not likeliest < SHALLOW * usual:
        return []
    return [
        f"the likeliest failure is a small slip of {likeliest:.2g} m2; if the facing rules those out, "
        "set analysis.search.min_depth"
    ]
