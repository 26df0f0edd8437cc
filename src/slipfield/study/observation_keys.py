"""What may stand under `field.observations`: a file, a list of files, or these keys."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from slipfield.common.errors import BadValue
from slipfield.site.cone_strength import RANGES, ConeSettings
from slipfield.site.section_line import SectionLine, line_through
from slipfield.study.values import nearest, within

KEY = ("field", "observations")
_CONE_KEYS = ("nkt", "unit_weight", "water_depth")
_KEYS = ["files", "section", "positions", "max_offset", *_CONE_KEYS]
_coordinate = within(-1e8, 1e8, "m")


@dataclass(frozen=True)
class Sources:
    files: tuple[Path, ...]
    cones: ConeSettings
    section: SectionLine | None
    positions: tuple[tuple[str, float], ...]  # a sounding's name in lower case, and its x
    max_offset: float | None


def read_sources(folder: Path, given: Any) -> Sources:
    keys = given if isinstance(given, dict) else {"files": given}
    read: dict[str, Any] = {}
    for key, value in keys.items():
        try:
            read[key] = _value(key, value)
        except ValueError as error:
            raise BadValue((*KEY, key) if keys is given else KEY, str(error)) from None
    if "files" not in read:
        raise BadValue((*KEY, "files"), "missing; this key is required")
    return Sources(
        files=tuple(folder / name for name in read["files"]),
        cones=ConeSettings(**{key: read[key] for key in _CONE_KEYS if key in read}),
        section=read.get("section"),
        positions=read.get("positions", ()),
        max_offset=read.get("max_offset"),
    )


def _value(key: str, value: Any) -> Any:
    if key == "files":
        names = value if isinstance(value, list) else [value]
        if not names or not all(isinstance(name, str) and "\0" not in name for name in names):
            raise ValueError("give the name of a site file, or a list of names")
        return names
    if key == "section":
        if not isinstance(value, list) or not all(isinstance(point, list) and len(point) == 2 for point in value):
            raise ValueError("give two points, as [[easting, northing], [easting, northing]]")
        return line_through([_coordinate(number) for point in value for number in point])
    if key == "positions":
        if not isinstance(value, dict):
            raise ValueError("give each sounding's name and its x, as {BH1: 12}")
        return tuple((str(name).lower(), _coordinate(x)) for name, x in value.items())
    if key not in _KEYS:
        raise ValueError(f"unknown key; {nearest(str(key), _KEYS)}")
    return within(*RANGES.get(key, (0, 1e5)))(value)
