"""Lines, and grids of pore pressure, from tables of points."""

import re

import numpy as np

from slipfield.common import limits
from slipfield.common.errors import InputError
from slipfield.common.notes import Notes
from slipfield.common.text import squeezed
from slipfield.site.formats.site_tables import ACROSS, HIGHEST_GROUND, UP
from slipfield.study.keys.water_keys import HeadGrid
from slipfield.tabular.headings import Kind, Role
from slipfield.tabular.table import Table, read_table, span
from slipfield.tabular.table_file import TableFile

_PLACE = {
    "x": Role(rf"{ACROSS}|station|sta", "m", "^x|dist|chain", has_marks=False),
    "y": Role(rf"{UP}|y|height", "m", "^[yz]|elev|level", "up", has_marks=False),
}
_WATER = {
    "pore_pressure": Role(r"u|pwp|(pore(water)?|water)?pressure", "kPa", "press"),
    "head": Role(r"(total|hydraulic|piezometric)?head", "m", "head"),
    "pressure_head": Role("(water|pore)?pressurehead|u", "m"),
}
_NO_COORDINATE = r"depth|point|^(pt|id|no|nr|number|index)$|east|north|^l(at|on)"
RISING = 0.5  # for each metre upwards; no water's pressure rises so over a whole section
VOID_LEVEL = -999  # m; no ground is as low


def read_points(file: TableFile, notes: Notes) -> list[list[float]]:
    with read_table(file, Kind(_PLACE), notes) as table:
        if not table.rows or len(table.columns) < 2:
            raise InputError(f"{file.path}: no points found; give two columns, x and y, with a row for each point")
        if len(table.columns) == 2:
            _by_their_order(table)
        x, y = table.whole(table.need("x")), table.numbers(table.need("y"))
        for i in np.flatnonzero((y <= VOID_LEVEL) | (y > HIGHEST_GROUND))[: int(np.ptp(y) > -VOID_LEVEL / 2)]:
            table.ask(f"row {table.rows[i][0]} has a level of {y[i]:g}", void=table.cells(table.column("y"))[i])
        known = np.isfinite(y if file.said.get("void") else table.whole("y"))
        notes.left_out(file.path, (~known).sum(), "the level is void", "point")
        table.took(span("x", x, "m"), span("y", y, "m") if known.any() else "")
    return np.column_stack([x, y])[known].tolist()


def _by_their_order(table: Table) -> None:
    """Two columns need no known headings, if those that they have and their values leave no doubt."""
    lacking, spare = [role for role in _PLACE if not table.has(role)], table.unclaimed()
    if len(lacking) != len(spare) or not any(column.heading for column in spare):
        for role, column in zip(lacking, spare, strict=False):
            table.claim(role, column)
        return
    values = [table.as_typed(column, has_marks=False) for column in spare]
    rises = len(spare) == 1 or (np.ptp(values[0]) > np.ptp(values[1]) and (np.diff(values[0]) >= 0).all())
    for role, column, own in zip(lacking, spare, values, strict=True):
        counts = own[0] in (0, 1) and (np.diff(own) == 1).all()
        if re.search(_NO_COORDINATE, squeezed(column.name)):
            mend = f"add a column {role}, or if it is one, {table.file.mend([{'columns': {role: column.heading}}])}"
            raise InputError(f"{table.path}: the column {column.heading} is not the {role} of a section; {mend}")
        table.claim(role, column, f"{column.heading} may be the {role}" if counts or not rises else "")
        table.notes.add(f"{table.path}: the column {column.heading} is taken as {role}")


def read_grid(file: TableFile, notes: Notes) -> HeadGrid:
    with read_table(file, Kind(_PLACE | _WATER, tuple(_WATER)), notes) as table:
        if not table.rows:
            raise InputError(f"{file.path}: needs a header with x, y and pore_pressure or head; then the data")
        for column in (own for own in table.unclaimed() if "suction" in own.name and not any(map(table.has, _WATER))):
            raise InputError(f"{file.path}: {column.heading} is not read; give it as a negative pore_pressure")
        across, up, quantity = table.need("x"), table.need("y"), table.need(*_WATER)
        rows = np.column_stack([table.whole(across), table.whole(up), table.numbers(quantity)])
        notes.left_out(file.path, table.cells(table.column(quantity)).count(""), f"no {quantity} is given", "point")
        known = np.flatnonzero(np.isfinite(rows[:, 2]))
        _, first, twins = np.unique(rows[known, :2], axis=0, return_index=True, return_inverse=True)
        first = known[first]
        for i in np.flatnonzero(np.abs(rows[first[twins], 2] - rows[known, 2]) > 1e-3):
            other = table.rows[first[twins[i]]][0]
            raise table.error(known[i], f"duplicate point: row {other} gives another {quantity} here; keep one")
        if len(first) > limits.GRID_POINTS:
            raise InputError(
                f"{file.path}: {len(first):,} points is over the limit of {limits.GRID_POINTS:,}; thin them"
            )
        if len(first) < 3 or np.linalg.matrix_rank(rows[first, :2] - rows[first[0], :2], 1e-3) < 2:
            raise InputError(f"{file.path}: the points lie on one line; a grid must cover the section")
        x, y, values = rows[first].T
        if quantity != "head" and np.linalg.lstsq(np.column_stack([y, x, x * 0 + 1]), values)[0][0] > RISING:
            raise InputError(f"{file.path}: its {quantity} rises upwards; give compression as positive, or a `head`")
        table.took(*map(span, ("x", "y", quantity), rows[first].T, ("m", "m", _WATER[quantity].unit or "")))
    return HeadGrid(quantity=quantity, points=rows[first].tolist())
