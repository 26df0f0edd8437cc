"""Site data from CSV and xlsx tables."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.common.errors import InputError
from slipfield.common.spreadsheets import Table, read_table
from slipfield.site.data_files import UP, column_values, find_column
from slipfield.site.soundings import UNITS, Notes, Sounding
from slipfield.site.table_positions import HOLES, ROLES, Positions, read_positions

_QUANTITIES = {
    "qc": ("qc", "q_c", "cone_resistance"),
    "fs": ("fs", "f_s", "sleeve_friction"),
    "u2": ("u2", "u_2"),
    "su": ("su", "cu", "c_u", "s_u"),
    "n_spt": ("n_spt", "spt", "spt_n"),
    "cohesion": ("cohesion", "c"),
    "friction_angle": ("friction_angle", "phi", "\u03c6"),
    "bond_strength": ("bond_strength", "bond"),
}
_NOT_MEASURED = {"sample", "soil", "note", "notes", "remarks", "date", *HOLES}.union(*ROLES.values())
_SUMMARIES = ("total", "sum", "mean", "average")
_NINES = re.compile(r"-9{2,}(\.9*)?|-9\.9{2,}|9{3,}(\.9*)?|-32768|-999\.25")  # what loggers write for "no reading"
_MOST_MPA = {"qc": 150, "fs": 5, "u2": 10}  # beyond any cone


def read_site_table(path: Path, notes: Notes) -> list[Sounding]:
    table = read_table(path, lambda names: bool(set(names) & {*ROLES["depth"], *UP}) and len(names) > 1)
    rows_kept = [row for row in table.rows if row[1][0].lower().rstrip(":") not in _SUMMARIES]
    notes.left_out(path, len(table.rows) - len(rows_kept), "the row is a total or a mean")
    table = replace(table, rows=rows_kept)
    if not table.names or not table.rows:
        raise InputError(f"{path}: needs a header with elevation or depth, and a property; then the data")
    at = read_positions(table, notes)
    values = {name: _without_voids(table, name, column, notes) for name, column in _measured(table).items()}
    if not any(np.isfinite(column).any() for column in values.values()):
        raise InputError(f"{path}: no column of measured values, such as cohesion or friction_angle")
    for name, column in values.items():
        _drop_repeats(column, at)
        for i in np.flatnonzero(column < 0)[: name in ("su", "cohesion", "friction_angle", "bond_strength")]:
            raise table.error(table.rows[i][0], f"{name} is {column[i]:g}, below 0; mend it, or empty the cell")
        for i in np.flatnonzero(column > _MOST_MPA.get(name, np.inf))[: "fs" in values]:
            raise table.error(table.rows[i][0], f"{name} is {column[i]:g} MPa; if it is in kPa, head it `{name} (kPa)`")
    paired = (values.get("su", np.nan) >= 0) & (values.get("friction_angle", np.nan) > 0)
    if np.any(paired) and "cohesion" not in values:  # the two of one envelope
        values = {"cohesion" if name == "su" else name: column for name, column in values.items()}
    elif "su" in values and "friction_angle" in values:  # an angle of 0 only says "undrained"
        values["friction_angle"][values["friction_angle"] == 0] = np.nan
    rows, order = np.array([number for number, _ in table.rows]), np.lexsort((at.depth, at.sounding))
    return [
        Sounding(
            at.names[own[0]] or (path.stem if np.isnan(at.easting[own[0]]) else _label(at, own[0])),
            path,
            rows[own],
            at.depth[own],
            {name: column[own] for name, column in values.items() if np.isfinite(column[own]).any()},
            level=float(at.level[own[0]]),
            easting=float(at.easting[own[0]]),
            northing=float(at.northing[own[0]]),
            tabulated=True,
            has_collar=at.has_collar,
        )
        for own in np.split(order, np.flatnonzero(np.diff(at.sounding[order])) + 1)
    ]


def _label(at: Positions, row: int) -> str:
    return f"x {at.easting[row]:.10g}" + ("" if np.isnan(at.northing[row]) else f" y {at.northing[row]:.10g}")


def _measured(table: Table) -> dict[str, Floats]:
    known = {find_column(table, names): name for name, names in _QUANTITIES.items()}
    return {
        known.get(i, name): column_values(table, i, UNITS[known[i]] if i in known else "")
        for i, name in enumerate(table.names)
        if i in known or (name not in _NOT_MEASURED and _has_numbers(table, i))
    }


def _has_numbers(table: Table, column: int) -> bool:
    return any(cells[column].lstrip("+-.")[:1].isdecimal() for _, cells in table.rows)


def _without_voids(table: Table, name: str, values: Floats, notes: Notes) -> Floats:
    """A row of nines is a mark if it lies well outside the other values."""
    column = next(i for i, heading in enumerate(table.names) if heading in _QUANTITIES.get(name, (name,)))
    typed = column_values(table, column, "")
    marks = [value for value in np.unique(typed) if _NINES.fullmatch(f"{value:.12g}")]
    others = typed[~np.isin(typed, marks) & np.isfinite(typed)]
    for mark in marks:
        if not 1.5 * others.min(initial=0) <= mark <= 1.5 * others.max(initial=0):
            notes.left_out(table.path, (typed == mark).sum(), f"{name} is {mark:.12g}, a mark for no reading")
            values[typed == mark] = np.nan
    return values


def _drop_repeats(values: Floats, at: Positions) -> None:
    """A reading that is entered twice counts once, unless the table holds replicates, which may agree by chance."""
    known = np.flatnonzero(np.isfinite(values))
    entries = np.column_stack([at.sounding, at.depth, values])[known]
    first = np.unique(entries, axis=0, return_index=True)[1]
    if len(first) == len(np.unique(entries[:, :2], axis=0)):
        values[np.delete(known, first)] = np.nan
