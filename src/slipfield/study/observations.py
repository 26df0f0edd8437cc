"""Measured strengths, placed in the section of a case."""

from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from slipfield.common.errors import BadValue, InputError
from slipfield.section import geometry
from slipfield.site.data_files import SiteData, read_site_data
from slipfield.study.as_section import section_of
from slipfield.study.distributions import marginal_of
from slipfield.study.field_keys import STRENGTHS
from slipfield.study.schema import Case

ABOVE_GROUND = 0.01  # m, for rounding in the file


@lru_cache(maxsize=4)
def _read_once(path: Path, version: tuple[int, int] | None) -> SiteData:
    return read_site_data(path)


def read_observations(folder: Path, given: Any, case: Case) -> list[dict[str, Any]]:
    """The readings themselves, so that the case, and so the cache, follows the file's content."""
    if not isinstance(given, str):
        raise BadValue(("field", "observations"), "give the name of a CSV or xlsx file")
    path = folder / given
    data = _read_once(path, (path.stat().st_mtime_ns, path.stat().st_size) if path.exists() else None)
    ground = np.array(case.slope.ground)
    surface = np.maximum(geometry.level(ground, data.x), geometry.level(ground, data.x, "left"))
    y = data.elevation if data.elevation is not None else surface - data.depth
    outside = (data.x < ground[0, 0]) | (data.x > ground[-1, 0]) | (y < case.slope.base)
    for i in np.flatnonzero(outside | (y > surface + ABOVE_GROUND)):
        stray = f"the point ({data.x[i]:.10g}, {y[i]:.6g}) lies outside the section"
        raise data.table.error(data.rows[i], f"{stray}, which ends at the ground line and the base")
    if not set(data.properties) & set(STRENGTHS):
        raise InputError(f"{path}: no column is named cohesion or friction_angle")
    place = section_of(case).at(data.x, y)
    found = []
    for name in STRENGTHS:
        values = data.properties.get(name, np.array([]))
        for i in np.flatnonzero(~np.isnan(values)):
            if problem := _fault(case, int(place.soil[i]), name, values[i], place.below_top[i]):
                raise data.table.error(data.rows[i], problem)
            found.append({"x": float(data.x[i]), "y": float(y[i]), "quantity": name, "value": float(values[i])})
    return sorted(found, key=lambda reading: tuple(reading.values()))


def _fault(case: Case, soil: int, name: str, value: float, depth: float) -> str | None:
    quantity = getattr(case.soils[soil], name)
    if not quantity.random:
        return f"soils.{soil}.{name} has no cov, so a reading cannot change it; give it one, or empty the cell"
    if quantity.mean + quantity.gradient * depth <= 0:
        return f"the mean {name} is 0 at this depth, so a reading cannot change it; empty the cell"
    if value <= 0 and quantity.distribution == "lognormal":
        return f"{name} is {value:g}, but a lognormal property is above 0; mend the value or empty the cell"
    if value < 0 or (name == "friction_angle" and (value > 80 or 0 < value < 1.5)):
        return f"{name} is {value:g}, which is out of range; give kPa and degrees"
    marginal = marginal_of(name, quantity)
    if np.isinf(marginal.score(np.array(value * marginal.mean / (quantity.mean + quantity.gradient * depth)))):
        return f"{name} is {value:g}, but its {quantity.distribution} distribution ends short of that; widen it"
    return None
