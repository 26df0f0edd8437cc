"""Site data from CSV and xlsx tables, and where each row lies, which a column's name alone does not always say."""

import re
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from slipfield.common import limits
from slipfield.common.arrays import Floats, Ints
from slipfield.common.errors import InputError
from slipfield.common.notes import Notes
from slipfield.common.text import is_number
from slipfield.site.soundings import UNITS, Sounding
from slipfield.tabular.headings import Kind, Role
from slipfield.tabular.table import Table, read_table
from slipfield.tabular.table_file import TableFile

ACROSS, UP = "x|dist(ance)?|ch(ainage)?|offset", "elev(ation)?|(reduced)?level|rl|z|peil"
_ID = "(id|identifier|no|nr|number|name|ref)"
_PLACES = {
    "x": Role(ACROSS, "m", "^station$", has_marks=False),
    "easting": Role("east(ings?)?", "m", "easting|^xcoord"),
    "northing": Role("north(ings?)?", "m", "northing|^ycoord"),
    "y": Role("y", "m"),
    "depth": Role(
        "(corrected|test|sample)?depth(bgl|from|top)?|from(depth)?|topdepth|diepte|tiefe", "m", "de?pth", "down"
    ),
    "depth_to": Role("depth(to|base|bottom)|to(depth)?|(base|bottom)depth", "m", direction="down"),
    "elevation": Role(UP, "m", "^elev", "up"),
    "collar": Role("(ground|collar|surface)(level|elevation)|collar|gl", "m", "collar|^ground(lev|elev|rl)", "up"),
}
_NAMES = {
    "location": Role(rf"(loca(tion)?|(bore|drill)?hole|boring|bh|sounding|cpt|sondering){_ID}?"),
    "label": Role(rf"name|id|(point|test|site|station){_ID}|point"),  # which may only number the rows
    "latitude": Role("lat(itude)?"),
    "longitude": Role("long?(itude)?"),
}
_MEASURED = {
    "qc": Role("qc|(cone|tip)(resistance)?|conus(weerstand|waarden?)?|spitzendruck", UNITS["qc"], "^qc"),
    "qt": Role("qt", UNITS["qc"]),
    "fs": Role("fs|sleeve(friction)?|friction|(mantel)?reibung|kleef|wrijving", UNITS["fs"], "^fs|sleeve"),
    "u2": Role("u2|pore(pressure)?u?2", UNITS["u2"], "^u$|^pwdruck|porepres|waterspan"),
    "su": Role("[sc]u(peak)?|undrained(shear)?strength", UNITS["su"], "^[sc]u(vane|uu|lab)|shearstrength"),
    "n_spt": Role("n?spt|sptn"),
    "cohesion": Role("c|(effective)?cohesion", UNITS["cohesion"]),
    "friction_angle": Role("(effective)?frictionangle|phi|\u03c6", UNITS["friction_angle"]),
    "bond_strength": Role("bond(strength)?", UNITS["bond_strength"]),
}
_KIND = Kind(_PLACES | _NAMES | _MEASURED, tuple(_MEASURED))
_NOT_MEASURED = re.compile(r"(sample|soil|notes?|remarks?|date|time|rec(ord)?|reading|push|layer)(_?(no|number))?")
_MOST_MPA = {"qc": 150, "fs": 5, "u2": 10}  # beyond any cone
HIGHEST_GROUND = 9000  # m; a larger y is a northing
RESTART = 0.3  # m by which the depth goes back where another hole may begin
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
    if not any(map(table.has, ("depth", "elevation", "y"))):
        table.need("depth", "elevation")
    for column in table.candidates("elevation") if not table.has("depth") and not table.is_said("elevation") else ():
        if column.name == "z":
            table.claim("depth", column, "z may point down as the depth, or up as the elevation")
    given = {
        role: table.numbers(role) for role in _PLACES if table.has(role) or (role != "depth" and table.suspect(role))
    }
    given = {role: values for role, values in given.items() if not np.isnan(values).all()}
    if "depth" in given:  # a sample lies midway between its ends
        given["depth"] = np.fmax(given["depth"], (given["depth"] + given.pop("depth_to", given["depth"])) / 2)
    names, unknown = _hole_names(table, given), np.full(len(table.rows), np.nan)
    for role in given:
        # A hole with a name may lack its position or level, if it lacks it throughout.
        optional = any(names) and role != "depth" and ("depth" in given or role in ("easting", "northing"))
        blank = np.isnan(given[role])
        if not optional or set(np.array(names)[blank]) & set(np.array(names)[~blank]):
            table.whole(role)
    if "depth" in given:
        given["depth"] = _downward(table, given["depth"], notes)
    if "y" in given:
        role = _role_of_y(table, given, notes)
        given[role] = given.pop("y")
    if "northing" in given and not {"x", "easting"} & set(given):
        raise InputError(f"{table.path}: there is a northing but no easting")
    if {"x", "easting"} <= set(given):  # the user's own x in the section has the last word
        notes.add(f"{table.path}: {table.column('x').name} places the soundings, and the easting is not used")
        given.pop("northing", None)
    easting, northing = given.get("x", given.get("easting", unknown)), given.get("northing", unknown)
    unplaced = np.unique(names, return_inverse=True)[1] * np.isnan(easting)
    sounding = _groups(unplaced, easting, northing)
    if sounding.max() >= limits.SOUNDINGS:
        raise InputError(f"{table.path}: readings at more places than the limit of {limits.SOUNDINGS:,}")
    level, depth = _level_and_depth(table, given, sounding, notes)
    has_collar = bool({"depth", "collar"} & set(given))
    return Positions(names, _groups(sounding, np.round(level, 6)), easting, northing, level, depth, has_collar)


def _groups(*keys: Floats) -> Ints:
    return np.unique(np.nan_to_num(np.column_stack(keys), nan=np.inf), axis=0, return_inverse=True)[1].ravel()


def _hole_names(table: Table, given: dict[str, Floats]) -> list[str]:
    """From the column that tells the most holes apart."""
    if table.has("latitude") and table.has("longitude") and not any(map(table.has, ("location", "x", "easting"))):
        table.notes.add(f"{table.path}: positions in degrees only tell the holes apart")
        return list(
            map(" ".join, zip(*(table.text(table.column(role)) for role in ("latitude", "longitude")), strict=True))
        )
    counts = {column: len(set(table.cells(column))) for column in table.candidates("label") + table.unclaimed()}
    grouping = [column for column, count in counts.items() if count < len(table.rows) or table.is_said("label")]
    if named := table.candidates("location") or [own for own in grouping if own in table.candidates("label")]:
        names = table.text(max(named, key=lambda column: len(set(table.cells(column)))))
        if names[0] and not all(names):  # as in merged cells
            table.notes.add(f"{table.path}: a row with no hole's name is taken to be of the hole above it")
        filled: accumulate[str] = accumulate(names, lambda above, own: own or above)
        return list(filled)
    depth = given.get("depth", -given.get("elevation", np.zeros(0)))
    restarts = set(np.flatnonzero(np.diff(depth) < -RESTART)) if not given.keys() & {"x", "easting"} else set()
    for column in (own for own in grouping if restarts and counts[own] <= 2 * len(restarts)):
        if restarts <= set(np.flatnonzero(np.diff(np.unique(table.cells(column), return_inverse=True)[1]))):
            table.claim("location", column, f"the depths start again with each {column.heading}, so it may name holes")
            return table.text(column)
    return [""] * len(table.rows)


def _downward(table: Table, depth: Floats, notes: Notes) -> Floats:
    if depth.min() >= 0:
        return depth
    if depth.max() > 0:
        rarer = depth < 0 if (depth < 0).sum() <= (depth > 0).sum() else depth > 0
        problem = "depths have both signs; write all of them positive, or name the column elevation"
        raise table.error(rarer.argmax(), problem)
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
    in_plan = "elevation" in given or "easting" in given or np.nanmax(np.abs(y)) > HIGHEST_GROUND
    if not in_plan and x is not None and "depth" in given and _spread(given["depth"], _groups(x, y)) > SAME_LEVEL:
        # It stays the same down a hole, so it is no reading's elevation. Ground is seldom steeper than 1 in 1.
        in_plan = "collar" in given or np.nanmax(y) - np.nanmin(y) > np.nanmax(x) - np.nanmin(x)
        if not in_plan:
            table.claim("collar", table.column("y"), "y could be a northing or the ground's level, the collar")
            return "collar"
    if "northing" in given and "elevation" not in given:
        return "elevation"
    if in_plan and "northing" in given:
        raise InputError(f"{table.path}: the column y could be the northing or the elevation, and both are there")
    if in_plan:
        notes.add(f"{table.path}: x and y are taken as easting and northing")
    return "northing" if in_plan else "elevation"


def _level_and_depth(table: Table, given: dict[str, Floats], sounding: Ints, notes: Notes) -> tuple[Floats, Floats]:
    height, depth, collar = given.get("elevation"), given.get("depth"), given.get("collar")
    if height is None:
        if depth is None:
            raise InputError(f"{table.path}: needs a column of depth or elevation")
        return np.full(len(depth), np.nan) if collar is None else collar, depth
    column = table.column("elevation" if table.has("elevation") else "y")
    name = column.name
    if depth is None:
        if collar is None:
            collar = _highest(height, sounding)
        return collar, collar - height
    if _spread(depth, sounding) <= SAME_LEVEL:
        if "elev" not in name and name != "y" and collar is None and not table.is_said("elevation"):
            table.claim("elevation", column, f"{name} could be that of the reading or of the ground, the collar")
    elif _spread(height, sounding) <= SAME_LEVEL and collar is None:
        notes.add(f"{table.path}: {name} is the same down each hole, and is taken as the level of the ground")
        return _highest(height, sounding), depth
    level = np.where(np.isnan(height), np.nan, _highest(height + depth, sounding))
    for i in np.flatnonzero(level - height - depth > 10 * SAME_LEVEL)[:1]:
        problem = f"{name} plus depth gives another ground level than elsewhere in this hole; keep one of the columns"
        raise table.error(i, problem)
    return level, np.where(np.isnan(height), depth, np.round(level - height, 9))


def read_site_table(file: TableFile, notes: Notes) -> list[Sounding]:
    with read_table(file, _KIND, notes) as table:
        if not table.rows:
            raise InputError(f"{file.path}: needs a header with elevation or depth, and a property; then the data")
        at, values = read_positions(table, notes), _measured(table)
        table.took()
    for column in values.values():
        _drop_repeats(column, at)
    is_corrected = "qt" in values and "qc" not in values
    if is_corrected:
        notes.add(f"{file.path}: qt stands for qc, and is not corrected again")
        values["qc"] = values.pop("qt")
    paired = (values.get("su", np.nan) >= 0) & (values.get("friction_angle", np.nan) > 0)
    if np.any(paired) and "cohesion" not in values:  # the two of one envelope
        values = {"cohesion" if name == "su" else name: column for name, column in values.items()}
    elif "su" in values and "friction_angle" in values:  # an angle of 0 only says "undrained"
        values["friction_angle"][values["friction_angle"] == 0] = np.nan
    rows, order = np.array([number for number, _ in table.rows]), np.lexsort((at.depth, at.sounding))
    return [
        Sounding(
            at.names[own[0]]
            or (
                (table.sheet if file.said.get("sheet") else file.path.stem)
                if np.isnan(at.easting[own[0]])
                else _label(at, own[0])
            ),
            file.path,
            rows[own],
            at.depth[own],
            {name: column[own] for name, column in values.items() if np.isfinite(column[own]).any()},
            level=float(at.level[own[0]]),
            easting=float(at.easting[own[0]]),
            northing=float(at.northing[own[0]]),
            area_ratio=1 if is_corrected else np.nan,
            tabulated=True,
            has_collar=at.has_collar,
        )
        for own in np.split(order, np.flatnonzero(np.diff(at.sounding[order])) + 1)
    ]


def _label(at: Positions, row: int) -> str:
    return f"x {at.easting[row]:.10g}" + ("" if np.isnan(at.northing[row]) else f" y {at.northing[row]:.10g}")


def _measured(table: Table) -> dict[str, Floats]:
    """In the order of the table. Any other column of numbers is a property too, in its own unit."""
    is_cone = table.suspect("qc") or table.has("qt")
    roles = [role for role in _MEASURED if table.has(role) or ((is_cone or role == "su") and table.suspect(role))]
    roles = [role for role in roles if role != "qt" or "qc" not in roles]
    found = {role: (table.column(role), table.numbers(role)) for role in roles}
    for own in table.unclaimed() + table.candidates("qt"):
        is_property = own.name and own.name not in found and not _NOT_MEASURED.fullmatch(own.name)
        if is_property and table.is_numeric(own) and all(is_number(cell) or len(cell) < 4 for cell in table.cells(own)):
            found[own.name] = own, table.as_typed(own, words={".*": np.nan})
    values = {name: own for name, (_, own) in sorted(found.items(), key=lambda item: item[1][0])}
    if not any(np.isfinite(column).any() for column in values.values()):
        raise InputError(f"{table.path}: no column of measured values, such as cohesion or friction_angle")
    for name, column in values.items():
        for i in np.flatnonzero(column < 0)[: name in ("su", "cohesion", "friction_angle", "bond_strength")]:
            raise table.error(i, f"{name} is {column[i]:g}, below 0; mend it, or empty the cell")
        for i in np.flatnonzero(column > _MOST_MPA.get(name, np.inf))[: "fs" in values]:
            table.ask(f"in row {table.rows[i][0]} {name} is {column[i]:g} MPa, beyond any cone", units={name: "kPa"})
    return values


def _drop_repeats(values: Floats, at: Positions) -> None:
    """A reading that is entered twice counts once, unless the table holds replicates, which may agree by chance."""
    known = np.flatnonzero(np.isfinite(values))
    entries = np.column_stack([at.sounding, at.depth, values])[known]
    first = np.unique(entries, axis=0, return_index=True)[1]
    if len(first) == len(np.unique(entries[:, :2], axis=0)):
        values[np.delete(known, first)] = np.nan
