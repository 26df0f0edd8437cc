"""`slipfield read`."""

import csv
import math
import sys
from pathlib import Path
from typing import Any

import numpy as np

from slipfield.common.errors import InputError
from slipfield.common.notes import Notes
from slipfield.common.text import inert
from slipfield.site.formats.any_file import read_site
from slipfield.site.soundings import UNITS
from slipfield.tabular.table_file import TableFile

Said = list[str] | None


def site_files(
    paths: list[Path], sheets: Said, columns: Said, units: Said, voids: Said, ignored: Said
) -> list[TableFile]:
    """With what the options say of each table."""
    said: dict[str, Any] = {"columns": _pairs("--column", columns), "units": _pairs("--unit", units)}
    said = {key: value for key, value in (said | {"void": voids, "ignore": ignored}).items() if value}
    each = [{"sheet": sheet} | said for sheet in sheets or ()] or [said]
    return [TableFile(path, str(path), own, on_command_line=True) for path in paths for own in each]


def _pairs(option: str, given: Said) -> dict[str, str]:
    pairs = [text.partition("=") for text in given or ()]
    for role, _, value in pairs:
        if not role or not value or sum(role == other for other, *_ in pairs) > 1:
            raise InputError(f"{option} {role}: give each role once, as depth=z or depth=ft")
    return {role.strip().lower(): value.strip() for role, _, value in pairs}


def print_readings(files: list[TableFile], strata: bool) -> None:
    """The table goes to standard output, and what was understood and left out to standard error."""
    notes = Notes()
    soundings = read_site(files, notes)
    writer = csv.writer(sys.stdout, lineterminator="\n")
    present = dict.fromkeys(name for sounding in soundings for name in sounding.values)
    names = [name for name in UNITS if name in present] + [name for name in present if name not in UNITS]
    headings = ["top", "base", "soil"] if strata else ["depth", "elevation", *map(inert, names)]
    writer.writerow(["location", "easting", "northing", *headings])
    for sounding in soundings:
        start = [inert(sounding.name), _cell(sounding.easting), _cell(sounding.northing)]
        if strata:
            writer.writerows([*start, _cell(top), _cell(base), inert(soil)] for top, base, soil in sounding.log)
        else:
            blank = np.full(len(sounding.depth), np.nan)
            columns = [sounding.depth, sounding.elevation, *(sounding.values.get(name, blank) for name in names)]
            rows = np.column_stack(columns)
            writer.writerows([*start, *map(_cell, row)] for row in rows[np.isfinite(rows[:, 2:]).any(axis=1)].tolist())
    sys.stdout.flush()
    for line in notes.taken:
        print(line, file=sys.stderr)
    for note in notes.lines:
        print(f"note: {note}", file=sys.stderr)


def _cell(value: float) -> str:
    return "" if math.isnan(value) else f"{value:z.12g}"
