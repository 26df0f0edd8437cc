"""A sweep's cases from a table, with a column for each axis."""

from collections.abc import Sequence
from typing import Any

from slipfield.common import limits
from slipfield.common.errors import InputError
from slipfield.common.notes import Notes
from slipfield.common.text import is_number, nearest, to_number
from slipfield.study.files.source import parse_source
from slipfield.study.keys.key_units import unit_of
from slipfield.tabular.headings import Column, Kind
from slipfield.tabular.table import Table, read_table
from slipfield.tabular.table_file import TableFile
from slipfield.tabular.units import factor, is_unit

NUMBERING, TITLE = "case", "title"


def read_cases(file: TableFile, starts: Sequence[str], notes: Notes) -> tuple[dict[str, list[Any]], list[str]]:
    """The values of each axis, and where each row stands. `starts` are the words with which an axis may start."""
    kind = Kind({}, is_heading=lambda column: column.name.split(".")[0] in (*starts, TITLE), is_units=_is_units)
    with read_table(file, kind, notes) as table:
        if not table.rows or not table.columns[0].heading:
            raise InputError(
                f"{file.path}: needs a header of sweep axes, such as theta or cov, and a row for each case"
            )
        if len(table.rows) > limits.CASES:
            raise InputError(f"{file.path}: {len(table.rows):,} cases is over the limit of {limits.CASES:,}")
        axes = {axis: table.column(axis) for axis in file.said.get("columns", {})}
        for column in table.unclaimed():
            if column.name == NUMBERING:
                table.text(column)
            elif not kind.is_heading(column):
                guess = nearest(column.name.split(".")[0], list(starts))
                table.ask(
                    f"'{column.heading}' is no axis ({guess}), so rename it or leave it out", ignore=column.heading
                )
            elif axes.setdefault(column.name, column) != column:
                raise InputError(f"{file.path}: two columns are named '{column.name}'; keep one")
        values = {axis: _values(table, axis, column) for axis, column in sorted(axes.items(), key=lambda own: own[1])}
        table.took(f"the axes {', '.join(axis for axis in values if axis != TITLE)}")
    return values, [f"{file.path}, row {number}" for number, _ in table.rows]


def _is_units(column: Column, cell: str) -> bool:
    """A first case may be of words and lists, such as `[mcs]`."""
    unit, wanted = cell.strip("()[] "), unit_of(column.name)
    if cell[0] == "(" or unit.lower() in ("-", "%", "unit", "units"):
        return True
    return bool(not is_number(unit) and is_unit(unit) and (wanted or factor(unit, "")))


def _values(table: Table, axis: str, column: Column) -> list[Any]:
    scale, found = table.scale(column, unit_of(axis), axis), []

    def converted(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(converted, value))
        return value if scale == 1 or value is None else f"{to_number(value) * scale:.12g}"

    for i, cell in enumerate(table.text(column)):
        try:
            is_listed = cell[:1] in ("[", "{") and axis != TITLE
            value = parse_source(cell.replace(";", ","), table.path).data if is_listed else cell or None
        except InputError:
            raise table.error(i, f"'{cell}' is not a list such as [20, 2]") from None
        try:
            found.append(converted(value))
        except ValueError as error:
            raise table.error(i, f"{axis} is in {table.unit_of(column)}, and {error}") from None
    return found
