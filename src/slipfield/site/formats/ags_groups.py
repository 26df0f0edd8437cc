"""The groups of an AGS file, which are quoted, comma-separated rows under their headings. Versions 4 and 3."""

import csv
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from slipfield.common import limits
from slipfield.common.errors import InputError
from slipfield.common.notes import Notes
from slipfield.common.text import is_number, to_number
from slipfield.tabular.units import factor


@dataclass
class AgsGroup:
    path: Path
    headings: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    rows: list["Record"] = field(default_factory=list)


@dataclass(frozen=True)
class Record:
    """Only a cell that is read can be at fault."""

    group: AgsGroup
    line: int = 0
    cells: list[str] = field(default_factory=list)

    def text(self, *headings: str) -> str:
        """Under the first of the headings that has any."""
        path, known = self.group.path, self.group.headings
        if len(self.cells) < len(known) or any(self.cells[len(known) :]):
            problem = f"{len(self.cells)} values under {len(known)} headings"
            raise InputError(f"{path}, line {self.line}: {problem}; look for a stray quotation mark or line break")
        for heading in filter(known.__contains__, headings):
            if known.count(heading) > 1:
                raise InputError(f"{path}, line {self.line}: two columns are headed {heading}; keep one")
            if text := self.cells[known.index(heading)].strip():
                return text
        return ""

    @property
    def filled(self) -> set[str]:
        """The headings under which it has something."""
        return {heading for heading, cell in zip(self.group.headings, self.cells, strict=False) if cell.strip()}

    def unit(self, heading: str) -> str:
        return dict(zip(self.group.headings, self.group.units, strict=False)).get(heading, "").strip("- ")

    def number(self, unit: str, *headings: str) -> float:
        """Under the first of the headings that has a number, or else NaN."""
        for heading in (heading for heading in headings if is_number(self.text(heading))):
            if (scale := factor(self.unit(heading), unit) if unit else 1) is None:
                raise InputError(f"{self.group.path}: {heading} is in {self.unit(heading)[:20]}; convert it to {unit}")
            return to_number(self.text(heading)) * scale
        return math.nan


def read_groups(text: str, path: Path, notes: Notes) -> dict[str, list[Record]]:
    """By name. Files that were joined end to end repeat a name."""
    groups: dict[str, list[Record]] = defaultdict(list)
    group, name, old = AgsGroup(path), "", text.lstrip().lstrip('"').startswith("**")
    for line, cells in _rows(text, path, notes):
        kind = cells[0].strip().upper()
        if kind.startswith("**") if old else kind == "GROUP":
            group, name = AgsGroup(path), (kind if old else "".join(cells[1:2])).strip("*? ").upper()
        elif kind.startswith("*") and not group.rows if old else kind == "HEADING":
            group.headings += [cell.strip("*? ").upper() for cell in cells[not old :] if cell]
        elif kind == ("<UNITS>" if old else "UNIT"):
            group.units = cells[not old :]
        elif old and group.units[-1:] == [""] and not group.rows and len(cells) < len(group.headings):
            group.units[-1:] = cells  # a long row of units ends in a comma, and goes on in the next line
        elif kind == "<CONT>" and group.rows:
            before = group.rows[-1].cells
            for i in range(1, min(len(before), len(cells))):
                before[i] = (before[i] + cells[i])[: limits.AGS_TEXT]
        elif old or kind == "DATA":
            group.rows.append(Record(group, line, cells[not old :]))
            groups[name].append(group.rows[-1])
    return groups


def _rows(text: str, path: Path, notes: Notes) -> Iterator[tuple[int, list[str]]]:
    lines, row = [line.strip() for line in text.split("\n")], ""
    for number, (line, following) in enumerate(zip(lines, [*lines[1:], '"'], strict=True), 1):
        row += line
        if number > limits.TABLE_ROWS or len(row) > limits.TABLE_COLUMNS * limits.AGS_TEXT:
            raise InputError(f"{path}: the file is larger than the limit of {limits.TABLE_ROWS:,} lines")
        if row.count('"') % 2 and not (row.endswith('"') and following[:1] in ('"', "")):
            continue  # a line break in a cell
        try:
            (cells,) = csv.reader([row], skipinitialspace=True, strict=True)
        except csv.Error:
            notes.add(f"{path}, line {number}: a stray quotation mark is taken as text")
            cells = row.removeprefix('"').removesuffix('"').split('","')
        if any(cell.strip() for cell in cells):
            yield number, cells[: limits.TABLE_COLUMNS + 1]
        row = ""
