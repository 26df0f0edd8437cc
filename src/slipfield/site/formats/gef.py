"""Cone tests in the Geotechnical Exchange Format: `#KEY= values` down to `#EOH`, then the records."""

import math
import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from slipfield.common.errors import InputError
from slipfield.common.notes import Notes
from slipfield.site.formats.cone_records import columns_of, cone, number, position
from slipfield.site.soundings import Sounding
from slipfield.tabular.units import factor

# By the format's quantity numbers, with the unit that it prescribes.
_QUANTITIES = {
    1: ("length", "m"),
    2: ("qc", "MPa"),
    3: ("fs", "MPa"),
    6: ("u2", "MPa"),
    8: ("tilt", "deg"),
    9: ("tilt_ns", "deg"),
    10: ("tilt_ew", "deg"),
    11: ("depth", "m"),
    21: ("tilt_x", "deg"),
    22: ("tilt_y", "deg"),
}
_AREA_RATIO, _PREDRILLED, _WATER_OVER = 3, 13, 15  # numbers of MEASUREMENTVAR


class _Header:
    def __init__(self, text: str, path: Path) -> None:
        self.path = path
        self.lines: dict[str, list[str]] = defaultdict(list)
        for line in text.split("\n"):
            key, _, value = line.partition("=")
            self.lines[key.strip().upper()].append(value.strip())

    def text(self, key: str) -> str:
        return next(iter(self.lines[f"#{key}"]), "")

    def entries(self, key: str, least: int) -> list[list[str]]:
        found = [[part.strip() for part in line.split(",")] for line in self.lines[f"#{key}"]]
        if any(len(parts) < least for parts in found):
            raise InputError(f"{self.path}, #{key}: needs {least} values with commas between them")
        return found

    def numbers(self, key: str, count: int) -> list[list[float]]:
        return [[number(part, self.path, f"#{key}") for part in parts[:count]] for parts in self.entries(key, count)]

    def variable(self, which: int, otherwise: float) -> float:
        given = [parts[1] for parts in self.entries("MEASUREMENTVAR", 2) if parts[0] == str(which)]
        return number(given[0], self.path, f"#MEASUREMENTVAR {which}") if given and given[0] != "-" else otherwise


def read_gef(text: str, path: Path, notes: Notes) -> list[Sounding]:
    parts = re.split(r"(?im)^[ \t]*#EOH.*$", text, maxsplit=1)
    if len(parts) < 2:
        raise InputError(f"{path}: the GEF header has no end, #EOH; is the file cut off?")
    header = _Header(parts[0], path)
    code = header.text("REPORTCODE") + header.text("PROCEDURECODE")
    if re.search("BORE|DISS|SIEVE", code.upper()):
        raise InputError(f"{path}: of GEF files only cone tests are read, and this is a {code.split(',')[0][:40]}")
    places: dict[str, int] = {}
    scales, width = {}, 0
    for entry in header.entries("COLUMNINFO", 4):
        place, quantity = (int(number(part, path, "#COLUMNINFO")) for part in (entry[0], entry[-1] or entry[3]))
        name, unit = _QUANTITIES.get(quantity, ("", ""))
        if place < 1 or name in places or place - 1 in places.values():
            raise InputError(f"{path}, #COLUMNINFO: column {place} repeats another, or is below 1")
        width = max(width, place)
        if name:
            places[name], scales[name] = place - 1, 1 if entry[1] == "-" else factor(entry[1], unit)
            if scales[name] is None:
                notes.add(f"{path}: {name} is said to be in {entry[1][:20]}; it is taken in {unit}, as GEF prescribes")
    records, described = _records(parts[1], header), len(header.entries("COLUMNINFO", 4))
    if records and len(records[0]) > described:
        notes.add(f"{path}: the records have {len(records[0])} values, and #COLUMNINFO describes only {described}")
    voids = {int(place) - 1: void for place, void in header.numbers("COLUMNVOID", 2)}
    columns = {
        name: np.where(column == voids.get(places[name]), np.nan, column * (scales[name] or 1))
        for name, column in columns_of(records, places, width, path).items()
    }
    about = {
        "area_ratio": header.variable(_AREA_RATIO, math.nan),
        "water_over": max(header.variable(_WATER_OVER, 0), 0),
    }
    for _, level in header.numbers("ZID", 2)[:1]:
        about["level"] = level
    for system, easting, northing in header.numbers("XYID", 3)[:1]:
        about |= position(easting, northing, f"{system:.0f}", path, notes)
    return [cone(header.text("TESTID") or path.stem, path, columns, header.variable(_PREDRILLED, 0), notes, **about)]


def _records(body: str, header: _Header) -> list[list[str]]:
    if end := header.text("RECORDSEPARATOR"):
        body = body.replace(end, "\n")
    between = header.text("COLUMNSEPARATOR")
    return [line.strip().removesuffix(between).split(between or None) for line in body.split("\n") if line.strip()]
