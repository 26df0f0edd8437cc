"""Any site files to soundings. A file's content tells its format."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from slipfield.common import limits
from slipfield.common.errors import InputError
from slipfield.common.notes import Notes
from slipfield.common.text import counted, decode, printable, read_bytes
from slipfield.site.formats.ags import read_ags
from slipfield.site.formats.bro import read_bro
from slipfield.site.formats.gef import read_gef
from slipfield.site.formats.site_tables import read_site_table
from slipfield.site.soundings import UNITS, Sounding
from slipfield.tabular.cells import OLD_WORKBOOK, WORKBOOK
from slipfield.tabular.table import span
from slipfield.tabular.table_file import TableFile

_READERS = (
    (r"(?i)\s*#[A-Z]+ *=", read_gef),
    (r"\s*<[?!A-Za-z]", read_bro),
    (r'(?i)\s*"?(GROUP"?, *"?[A-Z]{4}"?[, \t]*\n|\*\*\??[A-Z]{4})', read_ags),
)
DEEPEST = 1_000  # m
LARGEST = 1e9  # of a coordinate or a value


def read_site(files: Sequence[TableFile], notes: Notes) -> list[Sounding]:
    """With distinct names. A sounding that is in two files counts once."""
    if len(files) > limits.SITE_FILES:
        raise InputError(f"{len(files):,} site files is over the limit of {limits.SITE_FILES:,}")
    found: dict[tuple[object, ...], Sounding] = {}
    readings = 0
    for file in files:
        path, own = file.path, _read_file(file, notes)
        for sounding in own:
            _check(sounding)
            first = found.setdefault(_content(sounding), sounding)
            if first is not sounding:
                notes.add(f"{path}: {sounding.name} is left out: it repeats {first.name} of {first.source}")
            readings += len(sounding.depth)
        notes.took(path, *_summary(own))
        if len(found) > limits.SOUNDINGS or readings > limits.SITE_READINGS:
            size = f"{limits.SOUNDINGS:,} soundings and {limits.SITE_READINGS:,} readings"
            raise InputError(f"{path}: with this file the site is over the limit of {size}")
    soundings, seen = [], Counter[str]()
    for sounding in found.values():
        name = printable(sounding.name)[:80]
        seen[name] += 1
        soundings.append(replace(sounding, name=name if seen[name] == 1 else f"{name} ({seen[name]})"))
    return soundings


def _read_file(file: TableFile, notes: Notes) -> list[Sounding]:
    content = read_bytes(path := file.path, limits.TABLE_BYTES)
    if not content.startswith((WORKBOOK, OLD_WORKBOOK)):
        text = decode(content, path)
        if not text.strip():
            raise InputError(f"{path}: the file is empty")
        for start, reader in _READERS:
            if re.match(start, text) and (reader is not read_gef or re.search("(?i)#(GEFID|COLUMNINFO)", text)):
                if file.said:
                    notes.add(f"{path} is no table, so what is said of its {' and '.join(file.said)} is not used")
                with np.errstate(over="ignore", invalid="ignore"):  # `_check` refuses what overflows
                    return reader(text, path, notes)
    return read_site_table(file, notes)


def _summary(soundings: list[Sounding]) -> Iterator[str]:
    yield counted(len(soundings), "location")
    if len(depths := np.concatenate([sounding.depth for sounding in soundings])):
        yield span("depth", depths, "m")
    for name in dict.fromkeys(name for sounding in soundings for name in sounding.values):
        values, unit = np.concatenate([sounding.values.get(name, []) for sounding in soundings]), UNITS.get(name, "")
        yield f"{np.isfinite(values).sum():,} {name}, mean {np.nanmean(values):.5g} {unit}".strip() + span(
            ",", values, ""
        )
    if logged := sum(len(sounding.log) for sounding in soundings):
        yield f"{logged:,} logged strata"
    for what, attribute in (("position", "easting"), ("ground level", "level")):
        if lacking := sum(np.isnan(getattr(sounding, attribute)) for sounding in soundings):
            yield f"{lacking:,} with no {what}"


def _check(sounding: Sounding) -> None:
    where = f"{sounding.source}: {printable(sounding.name)[:80]}"
    deepest = max([np.abs(sounding.depth).max(initial=0), *(stratum.base for stratum in sounding.log)])
    if not deepest <= DEEPEST:
        raise InputError(f"{where} goes {deepest:g} m down, past the limit of {DEEPEST:,}; give depths in metres")
    numbers = {"position": np.array([sounding.easting, sounding.northing, sounding.level])} | sounding.values
    for name, values in numbers.items():
        if (np.abs(values) > LARGEST).any():
            raise InputError(f"{where} has a {name} of {np.nanmax(np.abs(values)):g}; mend it, or mark it as void")


def _content(sounding: Sounding) -> tuple[object, ...]:
    """What two copies share, in whatever format. Only its name tells a hole with no place from its like."""
    place = np.round([sounding.easting, sounding.northing], 1)
    numbers = [place, sounding.depth, *(sounding.values[name] for name in sorted(sounding.values))]
    digest = np.nan_to_num(np.round(np.concatenate(numbers), 4) + 0.0).tobytes()
    return digest, *sorted(sounding.values), sounding.log, sounding.name if np.isnan(place[0]) else ""
