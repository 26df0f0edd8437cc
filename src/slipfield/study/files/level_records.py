"""A water level through time, from a table."""

import numpy as np

from slipfield.common import limits
from slipfield.common.errors import InputError
from slipfield.common.notes import Notes
from slipfield.common.text import to_number
from slipfield.study.files.point_tables import VOID_LEVEL
from slipfield.tabular.dates import TIMES, date_at, hours_at, read_times
from slipfield.tabular.headings import Kind, Role
from slipfield.tabular.table import read_table, span
from slipfield.tabular.table_file import TableFile

KEYS = ("from", "to")
_LEVEL = r"(total)?head|(water|reservoir|pool|river|tide|tailwater)?(level|elevation)"
_KIND = Kind(TIMES | {"level": Role(_LEVEL, "m", "level|elev|head|stage|height", has_marks=False)})


def read_levels(file: TableFile, notes: Notes) -> list[list[float]]:
    """Rows of an hour, and the level then."""
    with read_table(file, _KIND, notes) as table:
        if len(table.rows) < 2:
            raise InputError(f"{file.path}: needs a header with time and level; then two rows or more")
        (hours, kind), levels = read_times(table, hour_of_a_date=0), table.numbers(table.need("level"))
        for i in np.flatnonzero(levels <= VOID_LEVEL)[:1]:
            table.ask(
                f"row {table.rows[i][0]} has a level of {levels[i]:g}", void=table.cells(table.column("level"))[i]
            )
        known = np.flatnonzero(np.isfinite(levels))[:: -1 if hours[0] > hours[-1] else 1]
        notes.left_out(file.path, len(levels) - len(known), "the level is void", "row")
        if len(known) < 2:
            raise table.error(0, "fewer than two rows have a level")
        for i in known[1:][np.diff(hours[known]) < 0]:
            raise table.error(i, "the time falls here; keep one gauge, and its rows in their order")
        hours, levels = hours[known], levels[known]
        if kind == "clock":
            raise table.error(0, "a time of day needs its date; or give the hours since the study's start")
        ends = {"from": 0.0 if kind == "elapsed" else hours[0], "to": hours[-1]}
        for key in ends.keys() & file.said.keys():
            try:
                ends[key] = hours_at(file.said[key], key == "to") if kind == "dated" else to_number(file.said[key])
            except ValueError:
                form = "a date such as 2024-03-01 14:30" if kind == "dated" else "a number of hours"
                raise InputError(f"{file.path}: `{key}` is '{file.said[key]}', but this record needs {form}") from None
        if kind == "dated" and "from" not in file.said:
            table.ask(
                "a study's hours count from one moment, for its rain and all its levels", **{"from": date_at(hours[0])}
            )
        if kind == "dated" and hours[0] > ends["from"] + 24:
            raise InputError(f"{file.path}: the record starts at {date_at(hours[0])}, over a day after `from`")
        notes.starts.update({file: date_at(ends["from"])} if kind == "dated" else {})
        start, end = ends["from"], min(ends["to"], hours[-1])
        if end <= max(start, hours[0]) and np.ptp(hours):
            raise InputError(f"{file.path}: no two rows lie between `from` and `to`")
        for i in known[:1] if hours[0] < start and "from" not in file.said else ():
            raise table.error(i, "the time is below 0; give `from`, the hour at which the study starts")
        times = hours[(hours >= start) & (hours <= end)]
        edges = [time for time in (max(start, hours[0]), end) if time not in times]
        rows = np.column_stack([[*times, *edges], [*levels[np.isin(hours, times)], *np.interp(edges, hours, levels)]])
        if len(rows) > limits.POINTS:
            raise InputError(
                f"{file.path}: {len(rows):,} rows is over the limit of {limits.POINTS:,}; give `from` and `to`"
            )
        rows = (rows[np.argsort(rows[:, 0], kind="stable")] - [start, 0]).round(6)
        table.took(span("level", rows[:, 1], "m"), f"over {rows[-1, 0]:.4g} h")
    return rows.tolist()
