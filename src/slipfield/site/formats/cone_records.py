"""From the columns that a cone's file holds to readings at true depths. GEF and BRO XML share this."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from slipfield.common import limits
from slipfield.common.arrays import Floats
from slipfield.common.errors import InputError
from slipfield.common.notes import Notes
from slipfield.common.text import to_number
from slipfield.site.soundings import Sounding

MEASURED = ("qc", "fs", "u2")
TILTS = (("tilt",), ("tilt_x", "tilt_y"), ("tilt_ns", "tilt_ew"))  # degrees from the vertical


def number(text: str, path: Path, what: str) -> float:
    try:
        return to_number(text)
    except ValueError as error:
        raise InputError(f"{path}, {what}: {error}") from None


def columns_of(records: list[list[str]], places: dict[str, int], width: int, path: Path) -> dict[str, Floats]:
    """The named columns, of records that must each have `width` values or more."""
    if len(records) > limits.TABLE_ROWS:
        raise InputError(f"{path}: more records than the limit of {limits.TABLE_ROWS:,}")
    for i, record in enumerate(records, 1):
        if len(record) < width:
            raise InputError(f"{path}, record {i}: {len(record)} values where the header names {width}; is it cut off?")
    return {
        name: np.array([number(record[place], path, f"record {i}") for i, record in enumerate(records, 1)])
        for name, place in places.items()
    }


def position(easting: float, northing: float, system: str, path: Path, notes: Notes) -> dict[str, float]:
    """`system` ends in the code of a coordinate system: EPSG's, or GEF's 1 for geographic."""
    if re.search(r"(^|\D)(1|4258|4326)$", system):
        notes.add(f"{path}: the position is in degrees, and is not used")
        return {}
    return {"easting": easting, "northing": northing} if easting or northing else {}


def cone(
    name: str, path: Path, columns: dict[str, Floats], predrilled: float, notes: Notes, **about: float
) -> Sounding:
    """`columns` has NaN for voids. `about` is what the header says of a Sounding."""
    if "qc" not in columns or not {"length", "depth"} & set(columns):
        raise InputError(f"{path}: a cone test needs a column of cone resistance, and one of length or depth")
    length = np.abs(columns.get("length", columns.get("depth", np.empty(0))))
    notes.left_out(path, np.isnan(length).sum(), "the depth is void")
    order = np.argsort(length, kind="stable")[: np.isfinite(length).sum()]
    length, columns = length[order], {key: column[order] for key, column in columns.items()}
    void, in_hole = np.isnan(columns["qc"]), length < predrilled - 1e-6
    notes.left_out(path, void.sum(), "the cone resistance is void")
    notes.left_out(path, (in_hole & ~void).sum(), f"above the predrilled depth of {predrilled:g} m")
    kept = ~void & ~in_hole
    if not kept.any():
        raise InputError(f"{path}: the file has no cone resistance that is not void or predrilled")
    values = {key: columns[key][kept] for key in MEASURED if key in columns and np.isfinite(columns[key][kept]).any()}
    return replace(Sounding(name, path, order[kept] + 1, _depth(length, columns)[kept], values), **about)  # type: ignore[arg-type]


def _depth(length: Floats, columns: dict[str, Floats]) -> Floats:
    """The file's own corrected depth, or else the length of rod corrected for its tilt."""
    if "depth" in columns and (known := np.isfinite(columns["depth"])).any():
        depth = np.abs(columns["depth"])
        return np.where(known, depth, length - np.interp(length, length[known], (length - depth)[known]))
    for names in TILTS:
        if set(names) <= set(columns):
            tangent = np.hypot.reduce([np.tan(np.radians(columns[name])) for name in names], axis=0)
            if (known := np.isfinite(tangent)).any():
                cosine = 1 / np.hypot(1, np.interp(length, length[known], tangent[known]))
                return np.round(length[0] + np.cumsum(np.diff(length, prepend=length[0]) * cosine), 4)
    return length
