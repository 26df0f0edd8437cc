"""Lines of points and site data, read from tables."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from slipfield.common.arrays import Floats, Ints
from slipfield.common.errors import InputError
from slipfield.common.spreadsheets import Table, read_table

_ACROSS = ("x", "distance", "chainage", "offset")
_UP = ("elevation", "level", "y", "z")
_STRENGTHS = {
    "cohesion": ("cohesion", "c", "cu", "su", "c_u", "s_u"),
    "friction_angle": ("friction_angle", "phi", "\u03c6"),
}
_LABELS = ("id", "sounding", "borehole", "sample", "name", "soil", "note", "notes", "remarks", "date")
_METRES = ("m", "maod", "m aod", "masl", "m asl", "metres", "meters")
_UNITS = {"cohesion": ("kpa", "kn/m2", "kn/m\u00b2"), "friction_angle": ("deg", "degree", "degrees", "\u00b0")}


def _column(table: Table, names: tuple[str, ...], units: tuple[str, ...]) -> int | None:
    found = [i for i, name in enumerate(table.names) if name in names]
    if len(found) > 1:
        both = " and ".join(table.names[i] for i in found)
        raise InputError(f"{table.path}: the columns {both} could each be the {names[0]}; keep one")
    if found and table.units[found[0]] not in ("", "-", *units):
        name, unit = table.names[found[0]], table.units[found[0]]
        raise InputError(f"{table.path}: the column {name} is in {unit}; convert it to {units[0]}")
    return found[0] if found else None


def _values(table: Table, column: int, required: bool = False) -> Floats:
    values = np.array([table.number(row, column) for row in table.rows])
    if required and np.isnan(values).any():
        raise table.error(table.rows[int(np.isnan(values).argmax())][0], "a coordinate is missing")
    return values


def read_points(path: Path) -> list[list[float]]:
    """The points of a line: columns x and y by name, or the only two columns."""
    table = read_table(path, lambda names: bool(set(names) & {*_ACROSS, *_UP}))
    columns = [_column(table, _ACROSS, _METRES), _column(table, _UP, _METRES)]
    if not table.rows or (None in columns and (len(table.rows[0][1]) != 2 or "depth" in table.names)):
        raise InputError(f"{path}: no points found; give two columns, x and y, with a row for each point")
    x = columns[0] if columns[0] is not None else 1 if columns[1] == 0 else 0
    y = columns[1] if columns[1] is not None else 1 - x
    return np.column_stack([_values(table, x, True), _values(table, y, True)]).tolist()


@dataclass(frozen=True)
class SiteData:
    """Readings, an entry for each row of the file. An empty cell is NaN."""

    table: Table
    rows: Ints
    x: Floats
    elevation: Floats | None
    depth: Floats | None
    properties: dict[str, Floats]


def read_site_data(path: Path) -> SiteData:
    table = read_table(path, lambda names: bool(set(names) & {"depth", *_UP}) and len(names) > 1)
    across = _column(table, _ACROSS, _METRES)
    up, down = _column(table, _UP, _METRES), _column(table, ("depth",), _METRES)
    if across is None or not table.rows:
        raise InputError(f"{path}: needs a header with x, elevation or depth, and a property; then the data")
    if up is not None and table.names[up] == "z":
        raise InputError(f"{path}: z may point up or down; name the column elevation or depth")
    strengths = {_column(table, names, _UNITS[name]): name for name, names in _STRENGTHS.items()}
    properties = {
        strengths.get(i, name): _values(table, i)
        for i, name in enumerate(table.names)
        if i not in (across, up, down) and name not in _LABELS and (i in strengths or _has_numbers(table, i))
    }
    if not properties:
        raise InputError(f"{path}: no column of measured values, such as cohesion or friction_angle")
    data = SiteData(
        table,
        rows=np.array([number for number, _ in table.rows]),
        x=_values(table, across, True),
        elevation=None if up is None else _values(table, up, True),
        depth=None if down is None else _values(table, down, True),
        properties=properties,
    )
    return _without_repeats(data)


def _has_numbers(table: Table, column: int) -> bool:
    return any(cells[column].lstrip("+-.")[:1].isdecimal() for _, cells in table.rows)


def _without_repeats(data: SiteData) -> SiteData:
    """Blank a reading that is entered twice; refuse two different ones at the same point."""
    height = data.elevation if data.elevation is not None else data.depth
    assert height is not None
    for name, values in data.properties.items():
        first: dict[tuple[float, float], int] = {}
        for i in np.flatnonzero(~np.isnan(values)).tolist():
            twin = first.setdefault((data.x[i], height[i]), i)
            if values[twin] != values[i]:
                problem = f"duplicate point: row {data.rows[twin]} gives another {name} here"
                raise data.table.error(data.rows[i], f"{problem}; keep one, or their average")
            if twin != i:
                values[i] = np.nan
    return data
