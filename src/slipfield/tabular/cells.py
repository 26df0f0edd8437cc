"""The cells of CSV, text and xlsx files, as spreadsheets and loggers save them."""

import csv
import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import partial
from itertools import groupby, islice, pairwise
from pathlib import Path
from typing import Any, NamedTuple

from slipfield.common import limits
from slipfield.common.errors import InputError
from slipfield.common.text import decode, is_number, read_bytes

Row = tuple[int, list[str]]  # its number in the file, and its cells
HEAD = 200  # lines, among which the header must be
OLD_WORKBOOK, WORKBOOK = b"\xd0\xcf\x11\xe0", b"PK\x03\x04"
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?%?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_WORD = re.compile(r'"[^"]*"|\S+(?: +[(\[][^)\]]*[)\]](?![^\s]))?')  # a heading keeps its unit


class Sheet(NamedTuple):
    """One of a workbook's, or a text as one delimiter would split it."""

    rows: Callable[[int], list[Row]]  # those that are not empty, of so many lines
    name: str = ""
    hidden: bool = False
    delimiter: str = ""


def sheets_of(path: Path) -> list[Sheet]:
    content = read_bytes(path, limits.TABLE_BYTES)
    if content.startswith(OLD_WORKBOOK):
        raise InputError(f"{path}: the old xls format is not read; save the sheet as xlsx or CSV")
    if content.startswith(WORKBOOK):
        return _workbook(content, path)
    text = re.sub(r'\A"?sep=."?\n', "\n", decode(content, path))
    found = [Sheet(partial(_delimited, text, mark, path), delimiter=mark * (mark in text)) for mark in ";\t,|"]
    return [*found, Sheet(partial(_spaced, text, path), delimiter=" ")]


def is_numeric(cell: str) -> bool:
    return is_number(cell) or bool(_DECIMAL_COMMA.fullmatch(cell))


def _text(cell: Any) -> str:
    if isinstance(cell, timedelta):  # Excel's [h]:mm:ss
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if cell is None else str(cell).strip()


def _filled(rows: Iterable[Iterable[Any]], path: Path) -> list[Row]:
    filled = []
    for number, row in enumerate(rows, 1):
        cells = [_text(cell) for cell in islice(row, limits.TABLE_COLUMNS + 1)]
        if number > limits.TABLE_ROWS or any(cells[limits.TABLE_COLUMNS :]):
            size = f"{limits.TABLE_ROWS:,} rows and {limits.TABLE_COLUMNS} columns"
            raise InputError(f"{path}: the table is larger than the limit of {size}")
        if any(cells):
            filled.append((number, cells))
    return filled


@contextmanager
def _as_workbook(path: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # openpyxl raises whatever its zip and XML readers do
        raise InputError(f"{path}: not a readable xlsx file ({error}); save it again") from None


def _workbook(content: bytes, path: Path) -> list[Sheet]:
    import openpyxl

    with _as_workbook(path):
        unpacked = sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(content)).infolist())
    if unpacked > limits.TABLE_BYTES:
        raise InputError(f"{path}: unpacks to more than the limit of {limits.TABLE_BYTES:,} bytes")
    with _as_workbook(path):
        books = [openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=own) for own in (True, False)]

    def rows(name: str, count: int) -> list[Row]:
        with _as_workbook(path):
            values, formulas = (list(islice(book[name].values, count)) for book in books)
        for number, (row, typed) in enumerate(zip(values, formulas, strict=True), 1) if count > HEAD else ():
            if any(value is None and formula is not None for value, formula in zip(row, typed, strict=True)):
                raise InputError(f"{path}, row {number}: a formula has no stored value; recalculate and save")
        return _filled(values, path)

    return [Sheet(partial(rows, own.title), own.title, own.sheet_state != "visible") for own in books[0].worksheets]


def _delimited(text: str, delimiter: str, path: Path, count: int) -> list[Row]:
    try:
        return _filled(islice(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), count), path)
    except csv.Error as error:
        raise InputError(f"{path}: not a readable CSV file ({error})") from None


def _spaced(text: str, path: Path, count: int) -> list[Row]:
    """Where the numbers stand in columns, a cell may be blank and a heading may have spaces."""
    lines = [re.sub("^# ", "  ", line.expandtabs()[:2000]) for line in text.split("\n", count)[:count]]
    words = [[word.strip('"') for word in _WORD.findall(line)] for line in lines]
    are_data = [2 * sum(map(is_numeric, own)) > max(len(own), 2) for own in words]
    runs = [list(run) for is_data, run in groupby(range(len(lines)), are_data.__getitem__) if is_data]
    data = max(runs, key=len, default=[])
    widths = {len(words[i]) for i in data}
    if len(widths | {len(own) for own in words[max(data[0] - 1, 0) : data[0]] if own} if data else ()) > 1:
        inked = {place for i in data for place, letter in enumerate(lines[i]) if letter != " "}
        gutters = [(left + 1, right) for left, right in pairwise(sorted(inked)) if right > left + 1]
        if len(gutters) + 1 >= max(widths):
            return _filled((_cut(line, gutters) for line in lines), path)
        if len(widths) > 1 and count > HEAD:
            short = min(data, key=lambda i: len(words[i])) + 1
            raise InputError(f"{path}, row {short}: a cell is missing, and spaces do not show which; use commas")
    return _filled(words, path)


def _cut(line: str, gutters: list[tuple[int, int]]) -> list[str]:
    """At the widest blank in each gutter. A line that runs through one is a title."""
    line, cuts = line.ljust(gutters[-1][1] + 1), [0]
    for left, right in gutters:
        if not (blanks := [blank.span() for blank in re.compile(" +").finditer(line, left, right)]):
            return [line]
        cuts.append(max(blanks, key=lambda span: span[1] - span[0])[0])
    return [line[start:end] for start, end in pairwise([*cuts, len(line)])]


def with_decimal_points(rows: list[Row], delimiter: str, path: Path) -> list[Row]:
    """Turn decimal commas into points, and refuse where a mark could also group thousands."""
    commas = [(number, cell) for number, cells in rows for cell in cells if _DECIMAL_COMMA.fullmatch(cell)]
    if not commas:
        return rows
    points = [(number, cell) for number, cells in rows for cell in cells if "." in cell and is_number(cell)]
    doubtful = [entry for entry in points + commas if _GROUPED.fullmatch(entry[1])] if points else []
    if points and delimiter == ",":
        doubtful = commas  # among decimal points, it may be a pair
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
