"""Where a table lies in its file, and which of its headings names what."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from slipfield.common import limits
from slipfield.common.errors import InputError
from slipfield.common.notes import Notes
from slipfield.common.text import squeezed
from slipfield.tabular.cells import HEAD, Row, Sheet, is_numeric, sheets_of, with_decimal_points
from slipfield.tabular.table_file import TableFile
from slipfield.tabular.units import factor, is_unit

_FURNITURE = re.compile(r"([-=_]{3,}\t*)+|(\d+[snd]?\t)+\d+[snd]", re.IGNORECASE)  # rules, and the formats of an RDB
_FITS = 1000  # more than a row can have headings
_LOGGED = {"", "Tot", "Smp", "Avg", "Min", "Max"}  # how a Campbell logger made each column
_SUMMARIES = ("total", "sum", "mean", "average")


class Role(NamedTuple):
    """Something that a column may hold. The patterns are for headings in lower case, with only letters and digits."""

    names: str
    unit: str | None = None  # None for text, and empty for a pure number
    hint: str = "^$"  # found in a heading that is not understood, but may be this
    direction: str = ""  # up for an elevation, and down for a depth
    has_marks: bool = True  # a row of nines may stand for no reading


class Column(NamedTuple):
    place: int  # among the table's columns, from 0
    heading: str  # as written
    name: str  # in lower case, without its unit
    unit: str

    @classmethod
    def of(cls, place: int, heading: str) -> "Column":
        """`Friction angle (deg)` has the name `friction_angle` and the unit `deg`."""
        found = re.fullmatch(r"(.*\S|)\s*[(\[]([^()\[\]]*)[)\]]", text := unicodedata.normalize("NFKC", heading), re.S)
        name, unit = found.groups() if found else (text, "")
        return cls(place, heading, re.sub(r"\s+", "_", name.lower().strip("#'\u2032 ")), unit.strip())

    def named_as(self, role: Role) -> "Column | None":
        """With its unit, if the name ends in one, as `depth_ft` and `Rain in mm` do."""
        if re.fullmatch(role.names, squeezed(self.name)):
            return self
        for gap in re.finditer(r"[_,/-]+(in_+(?=.))?", self.name) if role.unit and not self.unit else ():
            unit = re.sub(r"_(per_)?", "/", self.name[gap.end() :])
            if re.fullmatch(role.names, squeezed(self.name[: gap.start()])) and unit and factor(unit, role.unit or ""):
                return self._replace(unit=unit)
        return None

    def is_called(self, text: str) -> bool:
        return squeezed(text) in (squeezed(self.heading), squeezed(self.name))


class Kind(NamedTuple):
    """Of table."""

    roles: Mapping[str, Role]
    essential: tuple[str, ...] = ()  # a workbook's sheet with one of these is preferred
    is_heading: Callable[[Column], bool] = lambda _: False  # for those that have no role
    is_units: Callable[[Column, str], bool] | None = None  # for a table whose data may be words


class Found(NamedTuple):
    columns: list[Column]  # with empty headings if there is no header
    rows: list[Row]
    sheet: str
    rivals: list[str]  # other sheets that could as well be meant
    above: list[Row]  # the header


def find_table(file: TableFile, kind: Kind, notes: Notes) -> Found:
    sheet, rivals = _pick_sheet(file, kind, notes)
    rows = [row for row in sheet.rows(limits.TABLE_ROWS + 1) if not _FURNITURE.fullmatch("\t".join(row[1]).strip())]
    score, start = _header_among(rows[:HEAD], file, kind)
    if not score:  # the words above the first numbers, if there is one for each column
        start = first = next((i for i, (_, cells) in enumerate(rows) if any(map(is_numeric, cells))), len(rows))
        while (
            first - 2 < start and 0 < start <= first < len(rows) and _used(rows[start - 1]) >= _used(rows[first]) - {0}
        ):
            start -= 1
            if not all(map(is_unit, filter(None, rows[start][1]))):
                break
    above, rows = rows[:start], rows[start:]
    has_header = bool(score or (rows and start < first and not all(map(is_unit, filter(None, rows[0][1])))))
    used = sorted(_used(rows[0]) if has_header else set().union(*map(_used, rows)))
    for number, cells in rows:
        # A nameless first column is the index that pandas and R write.
        if _used((number, cells)) - {0, *used}:
            mend = "name it, or use semicolons between cells that have decimal commas"
            raise InputError(f"{file.path}, row {number}: a cell lies in a column with no name; {mend}")
    rows = [(number, [cells[i] if i < len(cells) else "" for i in used]) for number, cells in rows]
    top = [rows.pop(0)[1]] if has_header else []
    columns = [Column.of(i, top[0][i] if top else "") for i in range(len(used))]
    if top and above and len(_used(above[-1])) > 1 and all(map(is_unit, filter(None, above[-1][1]))):
        number, units = above.pop()
        rows.insert(0, (number, [units[i] if i < len(units) else "" for i in used]))
    if rows and _is_units_row(columns, rows[0][1], kind):
        top.append(rows.pop(0)[1])
        columns = [own._replace(unit=_one_unit(own, top[-1][own.place], file)) for own in columns]
    if rows and len(top) == 2 and not kind.is_units and set(rows[0][1]) <= _LOGGED:
        top.append(rows.pop(0)[1])
    rows = [row for row in rows if row[1] not in top]  # files that were joined end to end repeat them
    data = [row for row in rows if kind.is_units or row[1][0].lower().rstrip(":") not in _SUMMARIES]
    notes.left_out(file.path, len(rows) - len(data), "a total or a mean", "row")
    return Found(columns, with_decimal_points(data, sheet.delimiter, file.path), sheet.name, rivals, above)


def _used(row: Row) -> set[int]:
    return {i for i, cell in enumerate(row[1]) if cell}


def _understood(cells: list[str], file: TableFile, kind: Kind) -> Iterator[str]:
    """For each heading that is known, its role."""
    said = {
        squeezed(heading): role for role, heading in file.said.get("columns", {}).items() if not heading.isdecimal()
    }
    for column in (Column.of(0, cell) for cell in cells if cell and len(cell) < 200 and not is_numeric(cell)):
        roles = [role for heading, role in said.items() if column.is_called(heading)]
        roles = roles or [name for name, role in kind.roles.items() if column.named_as(role)]
        yield from roles[:1] or [column.name] * kind.is_heading(column)


def _header_among(rows: list[Row], file: TableFile, kind: Kind) -> tuple[int, int]:
    """How well the likeliest header is understood, and its index. It counts for more if the rows below it fit."""

    def score(i: int) -> int:
        least, used, below = 1 if kind.is_units else 2, _used(rows[i]), rows[i + 1 : i + 30]
        known = len(set(_understood(rows[i][1], file, kind))) * (len(used) >= least)
        fitting = (
            sum(
                len(own) >= least and own <= {0, *used} and any(map(is_numeric, row[1]))
                for row in below
                for own in [_used(row)]
            )
            if known
            else 0
        )
        return known + _FITS * (2 * fitting > len(below))

    scores = list(map(score, range(len(rows))))
    return max(scores, default=0), scores.index(max(scores)) if scores else 0


def _pick_sheet(file: TableFile, kind: Kind, notes: Notes) -> tuple[Sheet, list[str]]:
    sheets, wanted = sheets_of(file.path), file.said.get("sheet")
    if wanted is not None:
        if not (named := [sheet for sheet in sheets if sheet.name and sheet.name.lower() == wanted.lower()]):
            has = f"it has {', '.join(sheet.name for sheet in sheets)}" if sheets[0].name else "it is no workbook"
            raise InputError(f"{file.path}: no sheet is named '{wanted}'; {has}")
        return named[0], []

    def merit(sheet: Sheet) -> tuple[int, ...]:
        rows = sheet.rows(HEAD)
        score, header = _header_among(rows, file, kind)
        numeric = sum(sum(map(is_numeric, cells)) > 1 for _, cells in rows)
        if not sheet.name:
            marked = sheet.delimiter != " "
            return score > _FITS, score > _FITS and marked, score, numeric, marked, score and len(rows[header][1])
        roles = set(_understood(rows[header][1], file, kind)) if score else set()
        return bool(roles & set(kind.essential)), min(score % _FITS, 2), bool(numeric), bool(rows)

    if not (visible := [sheet for sheet in sheets if not sheet.hidden]):
        raise InputError(f"{file.path}: the workbook shows no sheet; show one, or name it with `sheet`")
    merits = list(map(merit, visible))
    best, *equals = (sheet for sheet, own in zip(visible, merits, strict=True) if own == max(merits))
    if best.name and (others := [sheet.name + " (hidden)" * sheet.hidden for sheet in sheets if sheet is not best]):
        notes.add(f"{file.path}: the sheet {best.name} is read, and not {', '.join(others)}; `sheet` names another")
    return best, [sheet.name for sheet in equals if sheet.name and best is not visible[0]]


def _is_units_row(columns: list[Column], cells: list[str], kind: Kind) -> bool:
    if kind.is_units:
        return all(not cell or kind.is_units(*pair) for pair in zip(columns, cells, strict=True) for cell in pair[1:])
    if any(is_numeric(cell) or re.match(r"\d+[-/.:]\d+[-/.:]?\d", cell) for cell in cells):
        return False
    return any(re.fullmatch(r"[(\[].*[)\]]|units?", cell.lower()) or (cell and is_unit(cell)) for cell in cells)


def _one_unit(column: Column, cell: str, file: TableFile) -> str:
    below = "" if cell.lower() in ("-", "unit", "units") else cell.strip("()[] ")
    if column.unit and below and is_unit(column.unit) and factor(below, column.unit) != 1:
        raise InputError(f"{file.path}: the column {column.heading} has {below} under it; keep one unit")
    return below or column.unit
