"""A table whose columns have their roles. What has two readings is asked about at once, with the line to add."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from slipfield.common.arrays import Flags, Floats
from slipfield.common.errors import InputError
from slipfield.common.notes import Notes
from slipfield.common.text import counted, is_number, nearest, printable, squeezed, to_number
from slipfield.tabular.headings import Column, Kind, Role, find_table
from slipfield.tabular.table_file import TableFile
from slipfield.tabular.units import direction_of, factor, is_unit

_MISSING = {"", "-", "--", "---", "na", "n/a", "#n/a", "nan", "null", "none", "missing"}
_NINES = re.compile(
    r"-9{2,}(\.9*)?|-9\.9{2,}|9{3,}(\.9*)?|-?3276[78]|65535|-999\.25|-?[\d.]+e\+[23]\d"
)  # what loggers write for "no reading"
_UNIT_WORDS = re.compile(r"\b(feet|ft|inch(?:es)?|cm|psf|ksf|tsf|psi|mpa|minutes|seconds|days)\b")
_OF_MEANING = r"units?|uom|.+units?|(scale)?factor|scale|multiplier"  # a column that may say what the others mean


@contextmanager
def read_table(file: TableFile, kind: Kind, notes: Notes) -> Iterator["Table"]:
    """Inside, reading goes on as if each question had its likeliest answer, so that the others come up too."""
    table = Table(file, kind, notes)
    try:
        yield table
    except InputError:
        if not table.questions:
            raise  # or else it may follow from a wrong answer
    if table.questions:
        asked = "; ".join(table.questions)
        mend = file.mend(list(table.questions.values()))
        raise InputError(f"{file.path}: {printable(asked)}. Check each value below, and {mend}")
    if unused := [table.label(column) for column in table.unused()]:
        notes.add(
            f"{file.path}: {'these columns are' if unused[1:] else 'this column is'} not used: {', '.join(unused)}"
        )


class Table:
    def __init__(self, file: TableFile, kind: Kind, notes: Notes) -> None:
        self.file, self.path, self.roles, self.notes = file, file.path, kind.roles, notes
        self.columns, self.rows, self.sheet, rivals, above = find_table(file, kind, notes)
        self.questions: dict[str, dict[str, Any]] = {}  # each with the keys that would answer it
        self.read: dict[int, str] = {}  # by place, the columns that were used, and how if not as they stand
        if rivals:
            self.ask(f"the sheets {', '.join([self.sheet, *rivals])} could each be meant", sheet=self.sheet)
        self._voids = {squeezed(mark) if not is_number(mark) else to_number(mark) for mark in file.listed("void")}
        self._ignored = {column.place for heading in file.listed("ignore") for column in self._called(heading)}
        self._claims: dict[str, list[Column]] = {}
        for role, heading in file.said.get("columns", {}).items():
            if role not in self.roles and not kind.is_heading(Column.of(0, role)):
                raise InputError(f"{self.path}: no column can stand for '{role}'; {nearest(role, list(self.roles))}")
            self._claims[role] = self._called(heading)
        self._claim_by_name()
        self._units = {
            column.place: unit
            for name, unit in file.said.get("units", {}).items()
            for column in self._claims.get(name) or self._called(name)
        }
        for column in self.unclaimed():
            if re.fullmatch(_OF_MEANING, squeezed(column.name)) and not kind.is_heading(column):
                self.ask(f"the column {column.heading} is not read, so give any `units`", ignore=column.heading)
                above += [(number, [cells[column.place]]) for number, cells in self.rows[:1]]
        words = (word for _, cells in above for word in _UNIT_WORDS.findall(" ".join(cells).lower()))
        self._mentioned = list(dict.fromkeys(words))

    def _called(self, text: str) -> list[Column]:
        """By its heading, or its number from 1."""
        found = [own for own in self.columns if own.heading == text] or [c for c in self.columns if c.is_called(text)]
        found = found or [column for column in self.columns if str(column.place + 1) == text]
        if not found:
            raise InputError(f"{self.path}: no column is headed '{text}'; it has {self.headings}")
        return found

    def _claim_by_name(self) -> None:
        """Roles may share a name, and then the unit decides."""
        for must_fit in (True, False):
            for name, role in self.roles.items():
                named = [found for column in self.unclaimed() if (found := column.named_as(role))]
                named = [own for own in named if not must_fit or self._fits(own, role.unit)]
                if named and name not in self._claims:
                    self._claims[name] = [own for own in named if any(self.cells(own))] or named

    def _fits(self, column: Column, unit: str | None) -> bool:
        return unit is None or bool(factor(column.unit, unit))

    @property
    def headings(self) -> str:
        return printable(", ".join(map(self.label, self.columns)))[:400] or "no columns"

    def label(self, column: Column) -> str:
        return column.heading or f"column {column.place + 1}"

    def key_of(self, column: Column) -> str:
        """What a user would write for it."""
        is_unique = column.heading and sum(own.heading == column.heading for own in self.columns) == 1
        return column.heading if is_unique else str(column.place + 1)

    def error(self, index: int | np.integer, problem: str) -> InputError:
        return InputError(f"{self.path}, row {self.rows[index][0]}: {problem}")

    def ask(self, question: str, **answer: Any) -> None:
        self.questions[question] = answer

    def unclaimed(self) -> list[Column]:
        taken = self._ignored | {column.place for own in self._claims.values() for column in own}
        return [column for column in self.columns if column.place not in taken]

    def unused(self) -> list[Column]:
        return [own for own in self.columns if own.place not in {*self.read, *self._ignored} and any(self.cells(own))]

    def candidates(self, role: str) -> list[Column]:
        return self._claims.get(role, [])

    def has(self, role: str) -> bool:
        return role in self._claims

    def is_said(self, role: str) -> bool:
        return role in self.file.said.get("columns", {})

    def claim(self, role: str, column: Column, question: str = "") -> None:
        """With a question, the table is refused until the user has said so too."""
        others = {name: [own for own in found if own.place != column.place] for name, found in self._claims.items()}
        self._claims = {name: found for name, found in others.items() if found} | {role: [column]}
        if question:
            self.ask(question, columns={role: self.key_of(column)})

    def release(self, role: str) -> None:
        del self._claims[role]

    def suspect(self, role: str) -> bool:
        """Whether it is there, or else a heading that is not understood may be it, which is asked about."""
        own = self.roles[role]
        for column in self.unclaimed() if not self.has(role) else ():
            if re.search(own.hint, squeezed(column.name) or "?") and self._may_be(column, own):
                self.claim(role, column, f"{column.heading} may be the {role}, or else `ignore` it")
                break
        return self.has(role)

    def _may_be(self, column: Column, role: Role) -> bool:
        is_other = is_unit(column.unit) and not self._fits(column, role.unit)
        return role.unit is None or (self.is_numeric(column) and not is_other)

    def need(self, *roles: str) -> str:
        """The first of them that is there."""
        for found in (*filter(self.is_said, roles), *filter(self.has, roles)):
            return found
        for found in filter(self.suspect, roles):
            return found
        spare = [c for c in self.unclaimed() if self.is_numeric(c) and self._fits(c, self.roles[roles[0]].unit)]
        lacking = f"no column is named {' or '.join(roles)}, among {self.headings}"
        if not spare:
            raise InputError(f"{self.path}: {lacking}; give the table a header with it, and then the data")
        self.claim(roles[0], spare[0], lacking)
        return roles[0]

    def column(self, role: str) -> Column:
        first, *others = self._claims[role]
        if others:
            first = min(self._claims[role], key=lambda own: len(set(self.cells(own))) < 2)  # one that varies
            both = " and ".join(map(self.label, self._claims[role]))
            self.claim(role, first, f"the columns {both} could each be the {role}")
        return first

    def cells(self, column: Column) -> list[str]:
        """Empty where the user's mark for a void stands."""
        cells = [cells[column.place] for _, cells in self.rows]
        if not self._voids:
            return cells
        return ["" if (to_number(own) if is_number(own) else squeezed(own)) in self._voids else own for own in cells]

    def text(self, column: Column) -> list[str]:
        self.read.setdefault(column.place, "")
        return self.cells(column)

    def is_numeric(self, column: Column) -> bool:
        filled = [cell for cell in self.cells(column) if cell.lower() not in _MISSING]
        return bool(filled) and 2 * sum(map(is_number, filled)) > len(filled)

    def unit_of(self, column: Column) -> str:
        return self._units.get(column.place, column.unit)

    def scale(self, column: Column, unit: str, name: str) -> float:
        """What turns the column into that unit."""
        if not (given := self.unit_of(column)) and unit:
            given = self._likely_unit(column, unit, name)
        if scale := factor(given, unit):
            self.read[column.place] = f"{self.label(column)} is converted from {given}" if scale != 1 else ""
            return scale
        problem = f"{self.label(column)} is in '{given}', which cannot be turned into {unit or 'a fraction'}"
        if column.place in self._units:
            raise InputError(f"{self.path}: {problem}")
        if given in ("-", "%") and not self.is_said(name):
            self.ask(f"{problem}, so it may not be the {name}; if it is, give its `units`", ignore=self.key_of(column))
        else:
            self.ask(f"{problem}; give its true unit", units={name: "UNIT" if is_unit(given) else unit})
        return 1.0

    def _likely_unit(self, column: Column, unit: str, name: str) -> str:
        """For a column with none: one of that kind which the file names above its header, or a length in feet."""
        lengths = [
            own for own in map(self.unit_of, self.columns) if unit == "m" and (factor(own, "ft") or 0) == 1 and own
        ]
        others = [own for own in (*self._mentioned, *lengths) if factor(own, unit) not in (None, 1)]
        for other in others[:1]:
            self.ask(f"{self.label(column)} has no unit, and the file also speaks of {other}", units={name: other})
            return other
        return ""

    def numbers(self, role: str, words: Mapping[str, float] | None = None) -> Floats:
        """In the role's unit, with NaN for a void. `words` are patterns of cells that stand for a value."""
        column, own = self.column(role), self.roles[role]
        if own.direction and direction_of(given := self.unit_of(column)) not in ("", own.direction):
            raise InputError(f"{self.path}: {column.heading} is in {given}, so it is no {role}; give its `columns`")
        return self.scale(column, own.unit or "", role) * self.as_typed(column, own.has_marks, words)

    def as_typed(self, column: Column, has_marks: bool = True, words: Mapping[str, float] | None = None) -> Floats:
        values = np.full(len(self.rows), np.nan)
        for i, cell in enumerate(self.text(column)):
            try:
                values[i] = np.nan if cell.lower() in _MISSING else to_number(cell)
            except ValueError as error:
                if not (meant := [own for word, own in (words or {}).items() if re.fullmatch(word, cell.lower())]):
                    raise self.error(i, f"{column.name or self.label(column)}: {error}, or give it as `void`") from None
                values[i] = meant[0]
        return np.where(self._marks(column, values), np.nan, values) if has_marks else values

    def _marks(self, column: Column, values: Floats) -> Flags:
        """A row of nines is a mark if it lies well outside the other values."""
        nines = [value for value in np.unique(values) if _NINES.fullmatch(f"{value:.12g}")]
        others = values[~np.isin(values, nines) & np.isfinite(values)]
        marks = [mark for mark in nines if not 1.5 * others.min(initial=0) <= mark <= 1.5 * others.max(initial=0)]
        for mark in marks:
            why = f"{column.name or self.label(column)} is {mark:.12g}, a mark for no reading"
            self.notes.left_out(self.path, (values == mark).sum(), why)
        return np.isin(values, marks)

    def whole(self, role: str) -> Floats:
        """Of a coordinate or a time, which no row may lack."""
        for i in np.flatnonzero(np.isnan(values := self.numbers(role))):
            raise self.error(i, f"a coordinate is missing, the {role}; give it, or remove the row")
        return values

    def took(self, *parts: str) -> None:
        where = f"{self.path}, sheet {self.sheet}" if self.sheet else self.path
        self.notes.took(where, counted(len(self.rows), "row"), *parts, *self.read.values())


def span(name: str, values: Floats, unit: str) -> str:
    return f"{name} {np.nanmin(values):z.6g} to {np.nanmax(values):z.6g} {unit}".strip()
