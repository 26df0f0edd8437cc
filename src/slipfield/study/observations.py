"""Measured strengths, placed in the section of a case."""

from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from slipfield import geometry
from slipfield.arrays import Floats, Ints
from slipfield.errors import InputError
from slipfield.study.data_files import SiteData, read_site_data
from slipfield.study.schema import STRENGTHS, Case

ABOVE_GROUND = 0.01  # m, for rounding in the file


def soil_lines(case: Case) -> list[Floats]:
    """The line on top of each soil, the ground first."""
    return [np.array(soil.top or case.slope.ground) for soil in case.soils]


def soil_at(case: Case, x: Floats, y: Floats) -> tuple[Ints, Floats]:
    """The soil that holds each point, and the point's depth below that soil's top."""
    lines = soil_lines(case)
    tops = np.maximum(geometry.soil_tops(lines, x), geometry.soil_tops(lines, x, "left"))
    soil = np.maximum((tops >= y).sum(axis=0) - 1, 0)
    return soil, np.maximum(np.take_along_axis(tops, soil[None], axis=0)[0] - y, 0)


@lru_cache(maxsize=4)
def _read_once(path: Path, version: tuple[int, int] | None) -> SiteData:
    return read_site_data(path)


def read_observations(path: Path, case: Case) -> list[dict[str, Any]]:
    """The readings themselves, so that the case, and so the cache, follows the file's content."""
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
    soils, depths = soil_at(case, data.x, y)
    found = []
    for name in STRENGTHS:
        values = data.properties.get(name, np.array([]))
        for i in np.flatnonzero(~np.isnan(values)):
            if problem := _fault(case, int(soils[i]), name, values[i], depths[i]):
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
    return None
