"""Tables from CSV or xlsx files, as spreadsheets save them."""

import csv
import io
import re
import unicodedata
import zipfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from slipfield.common import limits
from slipfield.common.errors import InputError
from slipfield.common.text import decode, is_number, read_bytes, to_number

Row = tuple[int, list[str]]  # its number in the file, and its cells
_MISSING = {"", "-", "na", "n/a", "#n/a", "nan", "null"}
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?%?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True)
class Table:
    path: Path
    names: list[str]  # in lower case, without units; empty if the file has no header
    units: list[str]
    rows: list[Row]

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.path}, row {row}: {problem}")

    def number(self, row: Row, column: int) -> float:
        """The cell's value; NaN if it is empty."""
        if row[1][column].lower() in _MISSING:
            return float("nan")
        try:
            return to_number(row[1][column])
        except ValueError as error:
            name = self.names[column] if self.names else f"column {column + 1}"
            raise self.error(row[0], f"{name}: {error}") from None


def inert(text: str) -> str:
    """For a cell that is written: a spreadsheet would run text that starts like this as a formula."""
    return "'" + text if text.lstrip().startswith(tuple("=+-@")) else text


def read_table(path: Path, is_header: Callable[[list[str]], bool], may_hold_words: bool = False) -> Table:
    """Read the rows below the first one that `is_header` accepts, or all from the first number on.

    Where the data may be names and lists, a row is one of units only if they are all known.
    """
    content = read_bytes(path, limits.TABLE_BYTES)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: the old xls format is not read; save the sheet as xlsx or CSV")
    if content.startswith(b"PK\x03\x04"):
        rows, delimiter = _filled(_sheet_rows(content, path), path), ""
    else:
        rows, delimiter = _csv_rows(decode(content, path), path, is_header)
    header = next((i for i, (_, cells) in enumerate(rows[:50]) if is_header(_split_units(cells)[0])), None)
    if header is None:
        first = next((i for i, (_, cells) in enumerate(rows) if any(map(_numeric, cells))), len(rows))
        return Table(path, [], [], _with_decimal_points(_squared(rows[first:], None, path), delimiter, path))
    (number, cells), *body = _squared(rows[header:], rows[header][1], path)
    names, units = _split_units(cells)
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"{path}, row {number}: two columns are named '{name}'; keep one")
    if body and all(
        re.fullmatch(_KNOWN_UNIT_CELL if may_hold_words else _UNIT_CELL, cell.lower()) for cell in body[0][1]
    ):
        units = [
            unit or "".join(cell.strip("()[]").lower().split())
            for unit, cell in zip(units, body.pop(0)[1], strict=True)
        ]
    return Table(path, names, units, _with_decimal_points(body, delimiter, path))


_UNIT_CELL = (
    r"[(\[].*[a-z°%-].*[)\]]|-?|units?|[cm]?m|ft|m ?(a?od|asl|bgl|nap)"
    r"|[km]?pa|[pkt][sc][fi]|bar|blows.*|(kn|mn|n ?/ ?mm).*|deg.*|rad.*|°|%"
)
_UNIT = r"([-%°sh]|[cm]?m|ft|[km]?(pa|n)|[pkt][sc][fi]|bar|deg(rees?)?|rad(ians?)?|hours?|d(ays?)?|k?g)\^?[23²³]?"
_KNOWN_UNIT_CELL = rf"\(.*\)|units?|\[?({_UNIT}( ?[/ ,;] ?{_UNIT}| ?(a?od|asl|bgl|nap))*)?\]?"


def _numeric(cell: str) -> bool:
    return is_number(cell) or bool(_DECIMAL_COMMA.fullmatch(cell))


def _split_units(cells: list[str]) -> tuple[list[str], list[str]]:
    """`Friction angle (deg)` becomes the name `friction_angle` and the unit `deg`."""
    cells = [unicodedata.normalize("NFKC", cell) for cell in cells]
    found = [re.fullmatch(r"(.*?)\s*[(\[](.*)[)\]]", cell.lower(), re.DOTALL) for cell in cells]
    names = [match[1] if match else cell.lower() for match, cell in zip(found, cells, strict=True)]
    units = ["".join(match[2].split()) if match else "" for match in found]
    return [re.sub(r"\s+", "_", name.strip("#'\u2032 ")) for name in names], units


def _filled(rows: Iterable[Iterable[Any]], path: Path) -> list[Row]:
    filled = []
    for number, row in enumerate(rows, 1):
        cells = ["" if cell is None else str(cell).strip() for cell in islice(row, limits.TABLE_COLUMNS + 1)]
        if number > limits.TABLE_ROWS or any(cells[limits.TABLE_COLUMNS :]):
            size = f"{limits.TABLE_ROWS:,} rows and {limits.TABLE_COLUMNS} columns"
            raise InputError(f"{path}: the table is larger than the limit of {size}")
        if any(cells):
            filled.append((number, cells))
    return filled


def _sheet_rows(content: bytes, path: Path) -> list[tuple[Any, ...]]:
    import openpyxl

    try:
        unpacked = sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(content)).infolist())
        if unpacked <= limits.TABLE_BYTES:
            values, formulas = (
                list(islice(book.worksheets[0].values, limits.TABLE_ROWS + 1))
                for book in (
                    openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
                    for data_only in (True, False)
                )
            )
    except Exception as error:  # openpyxl raises whatever its zip and XML readers do
        raise InputError(f"{path}: not a readable xlsx file ({error}); save it again") from None
    if unpacked > limits.TABLE_BYTES:
        raise InputError(f"{path}: unpacks to more than the limit of {limits.TABLE_BYTES:,} bytes")
    for number, (row, typed) in enumerate(zip(values, formulas, strict=True), 1):
        if any(value is None and formula is not None for value, formula in zip(row, typed, strict=True)):
            raise InputError(f"{path}, row {number}: a formula has no stored value; recalculate and save")
    return values


def _csv_rows(text: str, path: Path, is_header: Callable[[list[str]], bool]) -> tuple[list[Row], str]:
    """Split at the delimiter that shows the header, or else the most numbers."""

    def split(part: str, delimiter: str) -> list[Row]:
        try:
            return _filled(csv.reader(io.StringIO(part), delimiter=delimiter, skipinitialspace=True), path)
        except csv.Error as error:
            raise InputError(f"{path}: not a readable CSV file ({error})") from None

    def merit(delimiter: str) -> tuple[int, int]:
        rows = [cells for _, cells in split(text[:20_000], delimiter)[:50]]
        header = next((cells for cells in rows if is_header(_split_units(cells)[0])), [])
        return len(header), sum(len(cells) > 1 and sum(map(_numeric, cells)) > 1 for cells in rows)

    text = re.sub(r'\A"?sep=."?\n', "\n", text)
    delimiter = max(";\t,|", key=merit)
    if merit(delimiter) < merit(" ") and merit(delimiter) == (0, 0):
        delimiter = " "
    return split(text, delimiter), delimiter if delimiter in text else ""


def _squared(rows: list[Row], header: list[str] | None, path: Path) -> list[Row]:
    """Give all rows the same columns, leaving out those that are empty throughout."""
    used = sorted({i for _, cells in rows for i, cell in enumerate(cells) if cell})
    if header is not None:
        used = [i for i, cell in enumerate(header) if cell]
        for number, cells in rows:
            # A nameless first column is the index that pandas and R write.
            if any(cell and i not in used for i, cell in enumerate(cells) if i > 0):
                mend = "name it, or use semicolons between cells that have decimal commas"
                raise InputError(f"{path}, row {number}: a cell lies in a column with no name; {mend}")
    return [(number, [cells[i] if i < len(cells) else "" for i in used]) for number, cells in rows]


def _with_decimal_points(rows: list[Row], delimiter: str, path: Path) -> list[Row]:
    """Turn decimal commas into points, and refuse where a mark could also group thousands."""
    commas = [(number, cell) for number, cells in rows for cell in cells if _DECIMAL_COMMA.fullmatch(cell)]
    if not commas:
        return rows
    points = [(number, cell) for number, cells in rows for cell in cells if "." in cell and is_number(cell)]
    doubtful = [entry for entry in points + commas if _GROUPED.fullmatch(entry[1])] if points else []
    if delimiter != ";" and all(_GROUPED.fullmatch(cell) for _, cell in commas):
        doubtful = commas
    if doubtful:
        number, cell = doubtful[0]
        mend = "use one decimal mark throughout, and no thousands separator"
        raise InputError(f"{path}, row {number}: '{cell}' can be read in two ways; {mend}")
    return [
        (number, [cell.replace(",", ".") if _DECIMAL_COMMA.fullmatch(cell) else cell for cell in cells])
        for number, cells in rows
    ]
