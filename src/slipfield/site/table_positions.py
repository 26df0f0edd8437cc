"""Where each row of a table of site data lies. A column's name alone does not always say."""

from dataclasses import dataclass

import numpy as np

from slipfield.common import limits
from slipfield.common.arrays import Floats, Ints
from slipfield.common.errors import InputError
from slipfield.common.spreadsheets import Table
from slipfield.site.data_files import ACROSS, column_values, coordinates, find_column
from slipfield.site.soundings import Notes

HOLES = ("location", "hole", "borehole", "sounding", "cpt", "bh", "hole_id", "loca_id", "location_id", "name", "id")
ROLES = {
    "x": ACROSS,
    "easting": ("easting", "east", "eastings"),
    "northing": ("northing", "north", "northings"),
    "y": ("y",),
    "depth": ("depth", "depth_bgl"),
    "height": ("elevation", "level", "z"),
    "collar": ("ground_level", "collar", "collar_level", "collar_elevation", "ground_elevation", "surface_level", "gl"),
}
HIGHEST_GROUND = 9000  # m; a larger y is a northing
SAME_LEVEL = 0.02  # m, for rounding


@dataclass(frozen=True)
class Positions:
    """An entry for each row. NaN is unknown."""

    names: list[str]
    sounding: Ints
    easting: Floats
    northing: Floats
    level: Floats  # of the ground
    depth: Floats
    has_collar: bool


def read_positions(table: Table, notes: Notes) -> Positions:
    columns = {role: column for role, names in ROLES.items() if (column := find_column(table, names)) is not None}
    given = {role: column_values(table, column, "m") for role, column in columns.items()}
    given = {role: values for role, values in given.items() if not np.isnan(values).all()}
    names, unknown = _hole_names(table), np.full(len(table.rows), np.nan)
    for role in given:
        # A hole with a name may lack its position or level, if it lacks it throughout.
        optional = any(names) and role != "depth" and ("depth" in given or role in ("easting", "northing"))
        blank = np.isnan(given[role])
        if not optional or set(np.array(names)[blank]) & set(np.array(names)[~blank]):
            coordinates(table, columns[role])
    if "depth" in given:
        given["depth"] = _downward(table, given["depth"], notes)
    if "y" in given:
        role = _role_of_y(table, given, notes)
        given[role] = given.pop("y")
    if "northing" in given and not {"x", "easting"} & set(given):
        raise InputError(f"{table.path}: there is a northing but no easting")
    if {"x", "easting"} <= set(given):  # the user's own x in the section has the last word
        notes.add(f"{table.path}: {table.names[columns['x']]} places the soundings, and the easting is not used")
        given.pop("northing", None)
    easting, northing = given.get("x", given.get("easting", unknown)), given.get("northing", unknown)
    unplaced = np.unique(names, return_inverse=True)[1] * np.isnan(easting)
    sounding = _groups(unplaced, easting, northing)
    if sounding.max() >= limits.SOUNDINGS:
        raise InputError(f"{table.path}: readings at more places than the limit of {limits.SOUNDINGS:,}")
    level, depth = _level_and_depth(table, given, columns, sounding, notes)
    has_collar = bool({"depth", "collar"} & set(given))
    return Positions(names, _groups(sounding, np.round(level, 6)), easting, northing, level, depth, has_collar)


def _groups(*keys: Floats) -> Ints:
    return np.unique(np.nan_to_num(np.column_stack(keys), nan=np.inf), axis=0, return_inverse=True)[1].ravel()


def _hole_names(table: Table) -> list[str]:
    for name in HOLES:
        if name in table.names:
            cells = [cells[table.names.index(name)] for _, cells in table.rows]
            if name not in ("name", "id") or len(set(cells)) < len(cells):  # else it numbers the rows
                return cells
    return [""] * len(table.rows)


def _downward(table: Table, depth: Floats, notes: Notes) -> Floats:
    if depth.min() >= 0:
        return depth
    if depth.max() > 0:
        rarer = depth < 0 if (depth < 0).sum() <= (depth > 0).sum() else depth > 0
        problem = "depths have both signs; write all of them positive, or name the column elevation"
        raise table.error(table.rows[int(rarer.argmax())][0], problem)
    notes.add(f"{table.path}: the depths are written negative, and are taken as below the ground")
    return 0 - depth


def _highest(values: Floats, groups: Ints) -> Floats:
    """Of each row's group."""
    found = np.full(groups.max() + 1, -np.inf)
    np.fmax.at(found, groups, values)
    return found[groups]


def _spread(values: Floats, groups: Ints) -> float:
    """The widest range within a group."""
    return max(float((_highest(values, groups) + _highest(-values, groups)).max()), 0)


def _role_of_y(table: Table, given: dict[str, Floats], notes: Notes) -> str:
    y, x = given["y"], given.get("x", given.get("easting"))
    in_plan = "height" in given or "easting" in given or np.nanmax(np.abs(y)) > HIGHEST_GROUND
    if not in_plan and x is not None and "depth" in given and _spread(given["depth"], _groups(x, y)) > SAME_LEVEL:
        # It stays the same down a hole, so it is no reading's elevation. Ground is seldom steeper than 1 in 1.
        in_plan = "collar" in given or np.nanmax(y) - np.nanmin(y) > np.nanmax(x) - np.nanmin(x)
        if not in_plan:
            raise InputError(f"{table.path}: y could be a northing or the ground's level; name it northing or collar")
    if "northing" in given and "height" not in given:
        return "height"
    if in_plan and "northing" in given:
        raise InputError(f"{table.path}: the column y could be the northing or the elevation, and both are there")
    if in_plan:
        notes.add(f"{table.path}: x and y are taken as easting and northing")
    return "northing" if in_plan else "height"


def _level_and_depth(
    table: Table, given: dict[str, Floats], columns: dict[str, int], sounding: Ints, notes: Notes
) -> tuple[Floats, Floats]:
    height, depth, collar = given.get("height"), given.get("depth"), given.get("collar")
    if height is None:
        if depth is None:
            raise InputError(f"{table.path}: needs a column of depth or elevation")
        return np.full(len(depth), np.nan) if collar is None else collar, depth
    name = table.names[columns.get("height", columns.get("y", 0))]
    if depth is None:
        if name == "z":
            raise InputError(f"{table.path}: z may point up or down; name the column elevation or depth")
        if collar is None:
            collar = _highest(height, sounding)
        return collar, collar - height
    if _spread(depth, sounding) <= SAME_LEVEL:
        if name in ("level", "z") and collar is None:
            mend = "name it elevation or collar"
            raise InputError(f"{table.path}: {name} could be that of the reading or of the ground; {mend}")
    elif _spread(height, sounding) <= SAME_LEVEL and collar is None:
        notes.add(f"{table.path}: {name} is the same down each hole, and is taken as the level of the ground")
        return _highest(height, sounding), depth
    level = np.where(np.isnan(height), np.nan, _highest(height + depth, sounding))
    for i in np.flatnonzero(level - height - depth > 10 * SAME_LEVEL)[:1]:
        problem = f"{name} plus depth gives another ground level than elsewhere in this hole; keep one of the columns"
        raise table.error(table.rows[i][0], problem)
    return level, np.where(np.isnan(height), depth, np.round(level - height, 9))
