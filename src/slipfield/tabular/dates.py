"""When each row of a record is: in hours from its start, by the clock, or by date."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.common.text import is_number, squeezed
from slipfield.tabular.headings import Column, Role
from slipfield.tabular.table import Table

TIMES = {
    "date": Role(r"p?date(and)?(time)?(utc|gmt|local)?|timestamp|(mess)?datum|yyyymmdd(hh(mm)?)?", hint="date|stamp"),
    "time": Role(
        r"t|(elapsed|clock|end)?time(utc|gmt|local)?|elapsed|hhmm|zeit|tijd|uhrzeit", "h", "^end|time", has_marks=False
    ),
    "year": Role("year|yyyy|yr"),
    "month": Role("month|mo"),
    "day": Role("days?|dy"),
    "hour": Role("hours?|hh|hrs?"),
    "minute": Role("minutes?|mins?"),
}
DAY_FIRST, MONTH_FIRST, HHMM, EXCEL = "dd/mm/yyyy", "mm/dd/yyyy", "hhmm", "excel"  # as `units` gives them
EPOCH = datetime(1899, 12, 30)  # Excel's
SERIALS = 10_000, 80_000  # its days, from 1927 to 2119
_CLOCK = re.compile(r"(?<![\d:])(\d{1,3}):(\d\d)(?::(\d\d(?:\.\d*)?))? *([ap]m)? *(z|utc|gmt|[+-]\d\d:?\d\d)?$")
_WITH_WORDS = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")


class Times(NamedTuple):
    hours: Floats  # since EPOCH, if they are dated
    kind: str  # elapsed, clock or dated


def read_times(table: Table, hour_of_a_date: float = 24) -> Times:
    """A date with no time stands for that hour of its day."""
    if table.has("date") and not table.is_said("time") and [own.name for own in table.candidates("time")] == ["t"]:
        table.release("time")  # a weather station's temperature
    has = {role for role in TIMES if table.has(role)}
    if "date" not in has and "time" in has and _holds_dates(table, table.column("time")):
        table.claim("date", table.column("time"))
    elif not has:
        for column in (own for own in table.unclaimed() if own.name.startswith(("start", "duration", "from"))):
            if not table.suspect("time"):
                raise table.error(0, f"{column.heading} is not read; give the `time` at which each row's rain ends")
        has = {table.need("time", "date")}
    if table.has("date"):
        hours, has_clock = _dates(table, table.column("date"))
    elif {"year", "month", "day"} <= has:
        parts = zip(*(table.text(table.column(role)) for role in ("year", "month", "day")), strict=True)
        hours, has_clock = _parsed(table, ["-".join(own) for own in parts], DAY_FIRST), False
    elif has & {"year", "month"}:
        raise table.error(0, "a date needs its year, its month and its day")
    else:
        within, by_clock = _within_day(table, dated="day" in has)
        if "day" in has:
            return Times(24 * _filled(table, "day") + within, "clock" if has != {"day"} else "elapsed")
        midnights = np.cumsum(np.diff(within, prepend=0) < -12) * by_clock
        return Times(within + 24 * midnights, "clock" if by_clock else "elapsed")
    if not has_clock:
        has_time = any(map(table.has, ("time", "hour", "minute")))
        hours = hours + (_within_day(table, dated=True)[0] if has_time else hour_of_a_date)
    return Times(np.round(hours * 3600) / 3600, "dated")


def _filled(table: Table, role: str) -> Floats:
    for i in np.flatnonzero(np.isnan(values := table.as_typed(table.column(role), has_marks=False))):
        raise table.error(i, f"the {role} is missing; give it, or remove the row")
    return values


def _holds_dates(table: Table, column: Column) -> bool:
    cells, unit = table.cells(column), squeezed(table.unit_of(column))
    if not all(map(is_number, cells)):
        return bool(_CLOCK.sub("", cells[0].lower()).strip()) and not is_number(cells[0])
    first = float(cells[0].replace("_", "")) if cells[0].isascii() else 0
    return "yy" in unit or unit == EXCEL or (not unit and (SERIALS[0] < first < SERIALS[1] or first > 1e7))


def _within_day(table: Table, dated: bool) -> tuple[Floats, bool]:
    """The hours in the columns of time, and whether they are read from a clock."""
    role = next((role for role in ("time", "hour") if table.has(role)), None)
    minutes = _filled(table, "minute") / 60 if table.has("minute") and role != "time" else np.zeros(len(table.rows))
    if not role:
        return minutes, False
    column = table.column(role)
    cells, unit = table.text(column), table.unit_of(column)
    is_zone = squeezed(unit) in ("utc", "gmt", "local")
    if any(":" in cell for cell in cells):
        clocks = [_CLOCK.search(cell.lower()) for cell in cells]
        for i in (i for i, found in enumerate(clocks) if not found):
            raise table.error(i, f"'{cells[i][:40]}' is not a time such as 14:30")
        return np.array([_hours_on(found) for found in clocks if found]), True
    values = _filled(table, role)
    may_be = (
        all(re.fullmatch(r"\d{1,4}", cell) for cell in cells) and values.max() <= 2400 and (values % 100 < 60).all()
    )
    is_said = HHMM in (squeezed(unit), squeezed(column.name))
    is_plain = any(re.fullmatch(r"0\d{3}", cell) for cell in cells) or (dated and values.max() > 24)
    if is_said or (may_be and (is_zone or not unit) and (is_plain or values[0] >= 100)):
        if not is_said and not is_plain:
            table.ask(f"{column.heading} may be a clock's hhmm, or else h or min", units={role: HHMM})
        return values // 100 + values % 100 / 60, True
    hours = values * (1 if is_zone else table.scale(column, "h", role)) + minutes
    for late in np.flatnonzero(hours > 24) if dated else ():
        raise table.error(late, f"{column.heading} is {values[late]:g}, which is no time of that day; give its `units`")
    return hours, False


def _hours_on(clock: re.Match[str]) -> float:
    hour, minute, second, half, _ = clock.groups()
    return (int(hour) % 12 + 12 * (half == "pm") if half else int(hour)) + int(minute) / 60 + float(second or 0) / 3600


def _dates(table: Table, column: Column) -> tuple[Floats, bool]:
    """Their hours, and whether they have times of day. These are in the first row's time zone."""
    cells, unit = [cell.lower() for cell in table.text(column)], squeezed(table.unit_of(column))
    clocks = [_CLOCK.search(cell) for cell in cells]
    days = [cell[: clock.start()].rstrip("t, ") if clock else cell for cell, clock in zip(cells, clocks, strict=True)]
    within = np.array([_hours_on(clock) - _offset(clock[5]) if clock else 0 for clock in clocks])
    orders = [order for order in (DAY_FIRST, MONTH_FIRST) if unit[:4] == squeezed(order)[:4]] or [
        DAY_FIRST,
        MONTH_FIRST,
    ]
    fitting = [order for order in orders if all(_day(day, order) is not None for day in set(days))] or orders[:1]
    hours = _parsed(table, days, fitting[0])
    if fitting[1:] and (hours != (other := _parsed(table, days, fitting[1]))).any():
        likelier = int(np.abs(np.diff(other)).sum() < np.abs(np.diff(hours)).sum())
        table.ask(f"the dates may be {DAY_FIRST} or {MONTH_FIRST}", units={"date": fitting[likelier]})
        hours = other if likelier else hours
    hours = hours + within + (_offset(clocks[0][5]) if clocks[0] else 0)
    return hours, bool((hours % 24).any())


def _offset(zone: str | None) -> float:
    return 0 if not zone or zone[0] not in "+-" else int(zone[0] + "1") * (int(zone[1:3]) + int(zone[-2:]) / 60)


def _parsed(table: Table, days: list[str], order: str) -> Floats:
    hours = {day: _day(day, order) for day in set(days)}
    for i in (i for i, day in enumerate(days) if hours[day] is None):
        raise table.error(i, f"'{days[i][:40]}' is not a date such as 2024-03-01")
    return np.array([hours[day] for day in days])


def _day(text: str, order: str) -> float | None:
    if digits := re.fullmatch(r"(\d{8})(\d\d)?(\d\d)?", text):
        day = _day("-".join((text[:4], text[4:6], text[6:8])), order)
        return day and day + int(digits[2] or 0) + int(digits[3] or 0) / 60
    if re.fullmatch(r"\d{5}(\.\d*)?", text):
        return 24 * float(text) if SERIALS[0] < float(text) < SERIALS[1] else None
    for form in _forms(order):
        with suppress(ValueError):
            return (datetime.strptime(re.sub(r"[-/., ]+", " ", text), form) - EPOCH) / timedelta(hours=1)
    return None


def _forms(order: str) -> Iterator[str]:
    start = "%d %m" if order == DAY_FIRST else "%m %d"
    yield from ("%Y %m %d", f"{start} %Y", f"{start} %y", *_WITH_WORDS)


def hours_at(text: str, end_of_day: bool) -> float:
    """Of a date in a study, as 2024-03-01 or 2024-03-01 14:30. Raises ValueError."""
    moment = datetime.fromisoformat(text).replace(tzinfo=None)
    return (moment - EPOCH) / timedelta(hours=1) + 24 * (end_of_day and ":" not in text)


def date_at(hours: float) -> str:
    return f"{EPOCH + timedelta(seconds=round(hours * 3600)):%Y-%m-%d %H:%M}"
