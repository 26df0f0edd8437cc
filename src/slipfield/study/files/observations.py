"""`field.observations`: the files of measured strengths, and their readings placed in the section."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from slipfield.common import limits
from slipfield.common.arrays import Floats
from slipfield.common.errors import BadValue, InputError
from slipfield.common.notes import Notes
from slipfield.common.text import counted, nearest
from slipfield.ground import geometry
from slipfield.ground.section import Section
from slipfield.site.cone_strength import RANGES, ConeSettings
from slipfield.site.readings import BLURRED
from slipfield.site.section_line import SectionLine, line_through, project
from slipfield.site.soundings import CONE_PHI, CONE_SU, STUDY_KEYS, Sounding
from slipfield.study.as_ground.as_section import base_of, section_of
from slipfield.study.keys.field_keys import ABOVE_GROUND
from slipfield.study.keys.schema import CaseKeys
from slipfield.study.keys.uncertain import marginal_of
from slipfield.study.keys.values import within
from slipfield.study.resolution import Resolution, resolve
from slipfield.tabular.table_file import TableFile, names_a_file

KEY = ("field", "observations")
_CONE_KEYS = ("nkt", "unit_weight", "water_depth")
_KEYS = ["files", "section", "positions", "max_offset", *_CONE_KEYS]
_coordinate = within(-1e8, 1e8, "m")


@dataclass(frozen=True)
class Sources:
    files: tuple[TableFile, ...]
    cones: ConeSettings
    section: SectionLine | None
    positions: tuple[tuple[str, float], ...]  # a sounding's name in lower case, and its x
    max_offset: float | None


def read_sources(file: Callable[[str], Path], given: Any) -> Sources:
    keys = given if isinstance(given, dict) and "file" not in given else {"files": given}
    read: dict[str, Any] = {}
    for key, value in keys.items():
        try:
            read[key] = _value(key, value)
        except ValueError as error:
            raise BadValue((*KEY, key) if keys is given else KEY, str(error)) from None
    if "files" not in read:
        raise BadValue((*KEY, "files"), "missing; this key is required")
    return Sources(
        files=tuple(TableFile.of(one, file, (*KEY, "files") if keys is given else KEY) for one in read["files"]),
        cones=ConeSettings(**{key: read[key] for key in _CONE_KEYS if key in read}),
        section=read.get("section"),
        positions=read.get("positions", ()),
        max_offset=read.get("max_offset"),
    )


def _value(key: str, value: Any) -> Any:
    if key == "files":
        names = value if isinstance(value, list) else [value]
        if not names or not all(map(names_a_file, names)):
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


# Of the horizontal theta. There the exponential model still correlates a sounding with the section by 0.8.
USUAL_OFFSET = 0.1
_MEASURED = ("cohesion", "friction_angle", "bond_strength", *STUDY_KEYS)


class _Reading(NamedTuple):
    x: float
    y: float
    quantity: str
    value: float


@lru_cache(maxsize=4)
def _read_once(sources: Sources, versions: tuple[object, ...]) -> tuple[list[Sounding], Notes]:
    from slipfield.site.formats.any_file import read_site  # slow to import, and few studies need it
    from slipfield.site.preparation import prepared

    notes = Notes()
    return prepared(read_site(sources.files, notes), sources.cones, notes), notes


def read_observations(sources: Sources, case: CaseKeys, of_study: Notes) -> list[dict[str, Any]]:
    """The readings themselves, so that the case, and so the cache, follows the files' content."""
    paths = [file.path for file in sources.files]
    versions = tuple(path.exists() and (path.stat().st_mtime_ns, path.stat().st_size) for path in paths)
    soundings, said = _read_once(sources, versions)
    soundings = [sounding for sounding in soundings if set(sounding.values) & set(_MEASURED)]
    if not soundings:
        raise BadValue(
            KEY, "the files have no cohesion, su, friction_angle or bond_strength, and no cone with qc and fs"
        )
    notes, section, resolution = Notes(), section_of(case), resolve(case)
    tests: list[_Reading] = []
    profiles: list[_Reading] = []
    left_out: dict[str, list[str]] = defaultdict(list)  # for each cause, a sounding's name for each reading
    for sounding, x, offset in zip(soundings, *_places(soundings, sources), strict=True):
        for name in (name for name in _MEASURED if name in sounding.values):
            found = _usable(sounding, name, x, offset, case, section, sources, left_out)
            if sounding.averaged or name in (CONE_SU, CONE_PHI):
                profiles += _by_cell(found, section, resolution)
            else:
                tests += found
    for why, names in left_out.items():
        first, *others = dict.fromkeys(names)
        notes.left_out(first + f" and {counted(len(others), 'other')}" * bool(others), len(names), why)
    readings = tests + _thinned(profiles, len(tests), case, resolution, notes)
    if not readings:
        raise BadValue(KEY, f"no reading can be used: {'; '.join(notes.lines)}")
    differing = len({reading[:3] for reading in tests}) < len(set(tests))
    if differing and case.field and not case.field.measurement_cov:
        notes.add("replicates differ, yet their mean is taken as exact; give field.measurement_cov")
    for note in (*said.lines, *notes.lines):
        of_study.add(f"field.observations: {note}")
    of_study.taken += [line for line in said.taken if line not in of_study.taken]
    return [reading._asdict() for reading in sorted(readings)]


def _places(soundings: list[Sounding], sources: Sources) -> tuple[Floats, Floats]:
    """Each one's x, and its distance from the section."""
    names, given = [sounding.name.lower() for sounding in soundings], dict(sources.positions)
    for name in given:
        if name not in names:
            raise BadValue(
                (*KEY, "positions"), f"no sounding with strengths is named '{name}'; `slipfield read` lists them"
            )
    x, offset = project(soundings, sources.section)
    for i, sounding in enumerate(soundings):
        if names[i] in given:
            x[i], offset[i] = given[names[i]], 0
        elif math.isnan(x[i]):
            mend = f"give the keys `files` and `positions: {{{sounding.name}: x}}`"
            raise BadValue(KEY, f"{sounding.name} of {sounding.source} has no position; {mend}")
        elif not math.isnan(sounding.northing) and not sources.section:
            mend = "give the keys `files` and `section`, as `slipfield fit` prints them"
            raise BadValue(KEY, f"{sounding.source} has positions in plan; {mend}")
    return x, offset


def _usable(
    sounding: Sounding,
    name: str,
    x: float,
    offset: float,
    case: CaseKeys,
    section: Section,
    sources: Sources,
    left_out: dict[str, list[str]],
) -> list[_Reading]:
    """A table's strength that its soil cannot take is an error. Other files hold tests of many kinds."""
    key, known = STUDY_KEYS.get(name, name), np.isfinite(sounding.values[name])
    surface = max(float(geometry.level(section.ground, x, side)) for side in ("left", "right"))
    y = (surface - sounding.depth if math.isnan(sounding.level) else sounding.elevation)[known]
    across = np.full(len(y), x)
    inside = (x >= section.ground[0, 0]) & (x <= section.ground[-1, 0]) & (y <= surface + ABOVE_GROUND)
    inside &= y >= geometry.level(base_of(case), x)
    here, above, below = (section.at(across, y + shift) for shift in (0, BLURRED, -BLURRED))
    from_cone, factor, found = name in (CONE_SU, CONE_PHI), section.cohesion_factor(across, y), []
    for i, (row, value) in enumerate(zip(sounding.rows[known], sounding.values[name][known].tolist(), strict=True)):
        index, soil = int(here.soil[i]), case.soils[here.soil[i]]
        reach = (
            USUAL_OFFSET * (case.theta_of(soil) or (math.inf,))[0] if sources.max_offset is None else sources.max_offset
        )
        chosen, drained = sounding.tabulated and not from_cone, soil.friction_angle.mean > 0
        if not inside[i]:
            why = "outside the section, which ends at the ground line and the base"
        elif offset > reach:
            why = f"more than {reach:.3g} m off the section; `max_offset` allows more"
        elif (from_cone or sounding.averaged) and above.soil[i] != below.soil[i]:
            why = f"within {BLURRED:g} m of another soil, which a cone feels"
        elif not chosen and drained == (name in ("su", CONE_SU)):
            why = "su in a soil with friction" if drained else "drained strengths in a soil with no friction"
        elif not (why := _fault(case, index, key, value, factor[i] if key == "cohesion" else 1)):
            found.append(_Reading(float(x), float(y[i]), key, value))
            continue
        elif chosen:
            raise InputError(f"{sounding.source}, row {row}: {why}")
        else:
            why = why.partition(";")[0]  # the mend is for a table
        left_out[why].append(sounding.name)
    return found


def _fault(case: CaseKeys, soil: int, name: str, value: float, factor: float) -> str:
    quantity = case.soils[soil].strengths.get(name)
    if not quantity or not quantity.random:
        return f"soils.{soil}.{name} has no cov, so a reading cannot change it; give it one, or empty the cell"
    if quantity.varies_about_trend:
        return f"readings cannot condition a {name} with an uncertain gradient or a constant sd; give it a cov alone"
    if factor <= 0:
        return f"the mean {name} is 0 at this depth, so a reading cannot change it; empty the cell"
    if value <= 0 and quantity.distribution == "lognormal":
        return f"{name} is {value:g}, but a lognormal property is above 0; mend the value or empty the cell"
    if value < 0 or (name == "friction_angle" and (value > 80 or 0 < value < 1.5)):
        return f"{name} is {value:g}, which is out of range; give kPa and degrees"
    marginal = marginal_of(name, quantity)
    if np.isinf(marginal.score(np.array(value / factor))):
        return f"{name} is {value:g}, but its {quantity.distribution} distribution ends short of that; widen it"
    return ""


def _by_cell(profile: list[_Reading], section: Section, resolution: Resolution) -> list[_Reading]:
    """A cone's neighbouring readings share their error, so their mean in a cell counts as one reading, not as many."""
    cells = defaultdict(list)
    soils = section.at(np.array([r.x for r in profile]), np.array([r.y for r in profile])).soil
    for reading, soil in zip(profile, soils, strict=True):
        cells[soil, resolution.cell(reading.x, reading.y)].append(reading)
    return [
        own[0]._replace(y=round(fmean(r.y for r in own), 6), value=float(f"{fmean(r.value for r in own):.6g}"))
        for own in cells.values()
    ]


def _thinned(
    readings: list[_Reading], tests: int, case: CaseKeys, resolution: Resolution, notes: Notes
) -> list[_Reading]:
    """To the limit on observed cells. The readings that go only leave more of the uncertainty in."""
    fields = sum(len(soil.random_strengths) for soil in case.soils if case.theta_of(soil))
    room = limits.OBSERVED_VALUES // max(fields * resolution.mesh[0] * resolution.mesh[1], 1) - tests
    step = math.ceil(len(readings) / max(room, 1))
    if step > 1:
        notes.add(f"one in {step} of the cells that cones pass through is used, to keep within the limit on size")
    return readings[:: max(step, 1)]
