"""A storm, from a hyetograph or from a gauge's record. Each row's time is that at which its rain ends."""

import numpy as np

from slipfield.common.arrays import Flags, Floats
from slipfield.common.errors import InputError
from slipfield.common.notes import Notes
from slipfield.common.text import counted, to_number
from slipfield.tabular.dates import TIMES, Times, date_at, hours_at, read_times
from slipfield.tabular.headings import Kind, Role
from slipfield.tabular.table import Table, read_table
from slipfield.tabular.table_file import TableFile

KEYS = ("from", "to", "gaps")
DRY, SPREAD = "dry", "spread"  # what `gaps` may be
_RAIN = r"(rain(fall)?|precip(itation)?|prcp|ppt|neerslag|niederschlag)"
_RUNNING = r"(cum(ulative|ulated)?|acc(um(ulated|ulation)?)?|running(total)?)"
_AMOUNTS = {
    "rainfall": Role(
        rf"depth|(hourly|daily)?{_RAIN}(amount|depth|total|sum)?", "mm", "rain|prec|^r[dhrs1]$|value|gau?ge|tips"
    ),
    "intensity": Role(rf"{_RAIN}?(intensity|rate)|{_RAIN}", "mm/h", "intens"),
    "running_total": Role(rf"{_RUNNING}{_RAIN}?|{_RAIN}{_RUNNING}", "mm"),
}
_KIND = Kind(TIMES | _AMOUNTS, tuple(_AMOUNTS))
_TRACE = {r"t|tr|trace|< ?0?\.\d+": 0.0}
_MISSING = {r"m|\*+": np.nan}
LONGEST, SUGGESTED = 31 * 24, 72  # hours: of a record that is taken whole, and of the window that is offered
GAP, GAP_IN_HYETOGRAPH = 1.5, 4  # usual steps. A hyetograph's spells may well differ
RISES_A_FALL = 5  # at least, in what may be a running total
REGULAR = 0.6  # the share of the steps that are the usual one


def read_storm(file: TableFile, notes: Notes) -> list[list[float]]:
    """Rows of the hour at which a spell ends, and its intensity in mm/h."""
    with read_table(file, _KIND, notes) as table:
        if not table.rows:
            raise InputError(f"{file.path}: needs a header with time, and intensity or rainfall; then the data")
        times, role = read_times(table), table.need("intensity", "rainfall", "running_total")
        if times.hours[0] > times.hours[-1]:  # the newest is first
            table.rows, times = table.rows[::-1], times._replace(hours=times.hours[::-1])
        amounts = _amounts(table, role)
        if role == "running_total" or _looks_running(table, role, amounts):
            role, amounts = "running_total", _increments(table, amounts, times)
        _ask_for_a_unit(table, role, times, amounts)
        start, picked = _window(table, times, amounts)
        starts, ends, intensities = _spells(table, times, amounts, role, picked)
        start = starts[0] if start is None else start
        notes.starts.update({file: date_at(start)} if times.kind == "dated" else {})
        storm = _joined(np.maximum(starts, start) - start, ends - start, intensities, merge=times.kind != "elapsed")
        hours = np.diff(storm[:, 0], prepend=0)
        table.took(
            f"{(hours * storm[:, 1]).sum():.4g} mm in {storm[-1, 0]:.4g} h, at a peak of {storm[:, 1].max():.4g} mm/h",
            f"from {date_at(start)} to {date_at(ends[-1])}" if times.kind == "dated" else "",
            f"{picked.sum():,} of the rows are in that window" if not picked.all() and times.kind == "dated" else "",
        )
    return storm.tolist()


def _amounts(table: Table, role: str) -> Floats:
    column, amounts = table.column(role), table.numbers(role, _TRACE | _MISSING)
    if traces := sum(cell[:1].lower() in ("t", "<") for cell in table.cells(column)):
        table.notes.add(f"{table.path}: {counted(traces, 'trace')} of rain counted as none")
    for i in np.flatnonzero(amounts < 0)[:1]:
        table.ask(f"row {table.rows[i][0]} has negative rain, which may mark a void", void=table.cells(column)[i])
    amounts[amounts < 0] = np.nan
    return amounts


def _ask_for_a_unit(table: Table, role: str, times: Times, amounts: Floats) -> None:
    """An agency's record has its unit in a manual, and it is often not mm."""
    column, wet = table.column(role), amounts[amounts > 0]
    if not table.unit_of(column) and (times.kind == "dated" or not any(map(column.named_as, _AMOUNTS.values()))):
        unit = "in" if len(wet) and wet.min() < 0.05 else "0.1 mm" if len(wet) > 20 and not (wet % 1).any() else "mm"
        question = f"{table.label(column)} has no unit, and may be in mm, in or 0.1 mm"
        table.ask(question, units={role: unit + "/h" * (role == "intensity")})


def _looks_running(table: Table, role: str, amounts: Floats) -> bool:
    rises = np.diff(amounts[np.isfinite(amounts)])
    has_dips = (amounts[np.isfinite(amounts)][1:][rises < 0] > -rises[rises < 0]).any()  # as no new start has
    if (
        role != "rainfall"
        or table.is_said(role)
        or has_dips
        or (rises > 0).sum() < max(3, RISES_A_FALL * (rises < 0).sum())
    ):
        return False
    column = table.column(role)
    table.claim("running_total", column, f"{column.heading} keeps rising, as a running_total does, but may be rainfall")
    return True


def _increments(table: Table, totals: Floats, times: Times) -> Floats:
    """A void stays one, and the next reading takes its rain."""
    known = np.flatnonzero(np.isfinite(totals))
    before = np.append(0 if times.kind == "elapsed" and times.hours[0] > 0 else totals[known[:1]], totals[known[:-1]])
    if len(known) and before[0]:
        table.notes.add(f"{table.path}: the running total starts at {before[0]:g} mm, which is not counted as rain")
    found, falls = np.full(len(totals), np.nan), totals[known] < before
    for i in known[falls & (totals[known] > before / 2)]:
        raise table.error(i, "the running total falls, but not to 0; mend it, or give it as `void`")
    if falls.any():
        table.notes.add(
            f"{table.path}: the running total falls {counted(falls.sum(), 'time')}, and starts again from 0"
        )
    found[known] = np.where(falls, totals[known], totals[known] - before)
    return found


def _window(table: Table, times: Times, amounts: Floats) -> tuple[float | None, Flags]:
    """The hour from which the storm's times count, if it is known yet; and the rows that it has."""
    hours, said, ends = times.hours, table.file.said, {"from": -np.inf, "to": np.inf}
    for key in ends.keys() & said.keys():
        try:
            ends[key] = hours_at(said[key], key == "to") if times.kind == "dated" else to_number(said[key])
        except ValueError:
            form = "a date such as 2024-03-01 or 2024-03-01 14:30" if times.kind == "dated" else "a number of hours"
            raise InputError(f"{table.path}: `{key}` is '{said[key]}', but this record needs {form}") from None
    if times.kind == "dated" and np.ptp(hours) > LONGEST and not said.keys() & ends.keys():
        total = np.append(0, np.nancumsum(amounts))
        first = np.argmax(total[hours.searchsorted(hours + SUGGESTED - 24)] - total[:-1])
        ends["from"] = 24 * np.ceil(hours[first] / 24 - 1)
        ends["to"] = ends["from"] + SUGGESTED
        question = f"it runs from {date_at(hours[0])} to {date_at(hours[-1])}, so pick a storm, such as its wettest"
        table.ask(question, **{"from": date_at(ends["from"])[:10], "to": date_at(ends["to"] - 24)[:10]})
    if times.kind == "elapsed" and "from" not in said:
        ends["from"] = 0
        for i in np.flatnonzero((hours < 0) | ((hours == 0) & (amounts > 0))):
            raise table.error(i, "each time is that at which its rain ends, so they must rise from above 0")
    if not (picked := (hours > ends["from"]) & (hours <= ends["to"])).any():
        runs = " to ".join(date_at(own) if times.kind == "dated" else f"{own:g} h" for own in hours[[0, -1]])
        raise InputError(f"{table.path}: no row lies between `from` and `to`; the record runs from {runs}")
    return ends["from"] if np.isfinite(ends["from"]) else None, picked


def _spells(table: Table, times: Times, amounts: Floats, role: str, picked: Flags) -> tuple[Floats, Floats, Floats]:
    """The start, the end and the intensity of each row's rain."""
    hours, gaps = times.hours, table.file.said.get("gaps", SPREAD if role == "running_total" else "").lower()
    if gaps not in ("", DRY, SPREAD):
        raise InputError(f"{table.path}: `gaps` is '{gaps}'; choose from {DRY}, {SPREAD}")
    rows = np.flatnonzero(picked)
    for i in rows[1:][np.diff(hours[rows]) < (0 if role == "rainfall" and times.kind == "dated" else 1e-9)]:
        raise table.error(i, "the time does not rise here; keep one gauge, and one row for each time, in their order")
    steps, counts = np.unique(np.round(np.diff(np.unique(hours)), 6), return_counts=True)
    if not len(steps) and times.kind != "elapsed":
        raise table.error(0, "one row does not show how long its rain lasts; add the row before it")
    usual = steps[counts.argmax()] if len(steps) else hours[0]
    is_regular = counts.max(initial=0) >= max(REGULAR * counts.sum(), 2)
    void = np.isnan(amounts[rows])
    if not gaps and void.any():
        place = f"row {table.rows[rows[void][0]][0]}"
        if (void[1:] & void[:-1]).any():
            table.ask(f"the rain is missing from {place} on, and may have been none or be in the next row", gaps=DRY)
        table.notes.add(f"{table.path}: {counted(void.sum(), 'row')} with no reading taken as dry, first {place}")
    kept = np.isfinite(amounts) | (gaps != SPREAD)
    if not (rows := np.flatnonzero(picked & kept)).size:
        raise table.error(int(picked.argmax()), "every reading of the storm is missing")
    ends, first, which = np.unique(hours[rows], return_index=True, return_inverse=True)  # two tips may share a minute
    amounts, earlier = np.bincount(which, np.nan_to_num(amounts[rows])), hours[kept & (hours < ends[0])]
    lengths = np.diff(
        ends, prepend=earlier.max() if len(earlier) else 0 if times.kind == "elapsed" else ends[0] - usual
    )
    is_gap = lengths > GAP * usual
    if times.kind == "elapsed" and not gaps:
        is_gap = (lengths > GAP_IN_HYETOGRAPH * usual) & (amounts > 0) & is_regular
    if not gaps and is_gap.any():
        i = is_gap.argmax()
        question = f"row {table.rows[rows[first[i]]][0]} comes after {lengths[i]:.4g} h, and most after {usual:.4g} h"
        table.ask(
            f"{question}, so such gaps may be {DRY}, or have its rain {SPREAD} over them",
            gaps=DRY if is_regular else SPREAD,
        )
    lengths = lengths if gaps == SPREAD else np.where(is_gap, usual, lengths)
    return ends - lengths, ends, amounts if role == "intensity" else amounts / lengths


def _joined(starts: Floats, ends: Floats, intensities: Floats, merge: bool) -> Floats:
    """With a dry spell in each gap."""
    after_gap = np.flatnonzero(starts > np.append(0, ends[:-1]) + 1e-5)
    storm = np.insert(np.column_stack([ends, intensities]), after_gap, starts[after_gap, None] * [1, 0], axis=0)
    if not merge:
        return storm
    storm = storm.round(6)  # dates leave a rounding error of their own
    return storm[np.append(np.diff(storm[:, 1]) != 0, True)]
