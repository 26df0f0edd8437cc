"""Strengths, cones, SPT and logs from AGS files, as the dictionaries of versions 4 and 3 define them."""

import math
import re
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.common.errors import InputError
from slipfield.common.notes import Notes
from slipfield.site.formats.ags_groups import AgsGroup, Record, read_groups
from slipfield.site.soundings import UNITS, Logged, Sounding

_HOLE, _SPECIMEN = ("LOCA_ID", "HOLE_ID"), ("SPEC_DPTH", "SAMP_TOP")
_CONE = {"qc": "RES", "fs": "FRES", "u2": "PWP2", "qt": "QT"}
# For each group: that which describes its push or its specimen, and how the headings of its quantities end.
_TESTS = {
    "SCPT": ("SCPG", _CONE),
    "STCN": ("", _CONE),
    "CPTT": ("CPTG", {"qc": "QC", "fs": "FS", "u2": "U2", "qt": "QT"}),
    "IVAN": ("", {"su": "IVAN"}),
    "LVAN": ("", {"su": "VNPK"}),
    "CLSS": ("", {"su": "VNPK"}),
    "LUCT": ("", {"deviator": "UCS"}),
    "TRIT": ("TRIG", {"su": "CU", "deviator": "DEVF"}),
    "TRIX": ("TRIG", {"su": "CU", "deviator": "DEVF"}),
    "TRET": ("TREG", {"su": "CU"}),
    "TRIG": ("TRIG", {"su": "CU", "cohesion": "COH", "friction_angle": "PHI"}),
    "TREG": ("TREG", {"cohesion": "COH", "friction_angle": "PHI"}),
    "SHBG": ("SHBG", {"cohesion": "PCOH", "friction_angle": "PHI"}),
    "ISPT": ("", {"n_spt": "NVAL"}),
}
_KEYS = ("SAMP_TOP", "SAMP_REF", "SAMP_TYPE", "SAMP_ID", "SPEC_REF", "SPEC_DPTH", "SCPG_TESN", "CPTG_TESN")
_UNITS = UNITS | {"qt": "MPa", "deviator": "kPa"}
_STRENGTH = re.compile(r"\w{4}_(C?SU\d?|CU|[PR]?COH|[CR]?PHI\d?|AF|UCS|[IP]PEN|FCPK|VNPK|HVP|PEAK|BLOW|QC|RES)")
_DISTURBED = re.compile("REMOULD|REMOLD|RECOMPACT|COMPACTED|RECONSTITUT")
# A description gives its principal soil in capitals.
_SOILS = r"MADE GROUND|FILL|TOPSOIL|PEAT|CLAY|SILT|SAND|GRAVEL|COBBLES|BOULDERS|CHALK|COAL|[A-Z]{3,9}STONE"
_LEAST_INCLINATION = 30  # degrees from the horizontal; a smaller number was probably meant from the vertical

_Reading = tuple[int, float, dict[str, float]]  # line, depth along the hole, values


def read_ags(text: str, path: Path, notes: Notes) -> list[Sounding]:
    groups, found = read_groups(text, path, notes), []
    readings, logs = _readings(groups, path, notes), _by_hole(groups["GEOL"])
    for name, records in groups.items():
        read = {f"{name}_{end}" for end in _TESTS.get(name, ("", {}))[1].values()}
        unused = [[own for own in record.filled - read if _STRENGTH.fullmatch(own)] for record in records]
        notes.left_out(path, sum(map(bool, unused)), f"{', '.join(sorted(set().union(*unused)))} is not used")
    if not readings:
        why = "".join(f"; {line}" for line in notes.lines if line.startswith(str(path)))
        raise InputError(f"{path}: no cone, vane, triaxial, shear-box or SPT result is in the file{why}")
    holes, sections = _by_hole(groups["LOCA"] + groups["HOLE"]), _by_hole(groups["HOLE"] + groups["HORN"])
    for name in sorted({*readings, *logs}):
        hole, own = (holes[name] or [Record(AgsGroup(path))])[-1], sorted(readings[name], key=lambda one: one[1])
        along, down = _course(sections[name], name, notes)
        values = {key: np.array([one.get(key, math.nan) for *_, one in own]) for key in (*UNITS, "area_ratio")}
        ratios, (easting, northing) = values.pop("area_ratio"), _position(hole)
        strata = [
            (one.number("m", "GEOL_TOP"), one.number("m", "GEOL_BASE"), _principal_soil(one)) for one in logs[name]
        ]
        log = [
            Logged._make([*np.interp(ends, along, down).tolist(), soil])
            for *ends, soil in strata
            if 0 <= ends[0] < ends[1]
        ]
        found.append(
            Sounding(
                name,
                path,
                rows=np.array([line for line, *_ in own], int),
                depth=np.interp([depth for _, depth, _ in own], along, down).round(9),
                values={key: column for key, column in values.items() if np.isfinite(column).any()},
                level=hole.number("m", "LOCA_GL", "HOLE_GL", "LOCA_LOCZ", "HOLE_LOCZ"),
                easting=easting,
                northing=northing,
                area_ratio=ratios,
                log=tuple(sorted(log)),
            )
        )
    if (
        len(
            {
                bool(own[-1].text("LOCA_NATE", "HOLE_NATE"))
                for own in holes.values()
                if own and np.isfinite(_position(own[-1])[0])
            }
        )
        > 1
    ):
        notes.add(f"{path}: some holes are on the national grid and others on the site's own; give `positions`")
    return found


def _by_hole(records: list[Record]) -> dict[str, list[Record]]:
    found = defaultdict(list)
    for record in records:
        found[record.text(*_HOLE)].append(record)
    return found


def _parent_of(record: Record, parents: list[Record]) -> Record:
    """That whose keys agree, as far as both have them."""

    def agrees(other: Record, key: str) -> bool:
        own, its = record.text(key), other.text(key)
        return not (own and its) or own == its or record.number("", key) == other.number("", key)

    keys = [key for key in _KEYS if key in record.group.headings]
    return next((one for one in parents if all(agrees(one, key) for key in keys)), Record(AgsGroup(record.group.path)))


def _readings(groups: dict[str, list[Record]], path: Path, notes: Notes) -> dict[str, list[_Reading]]:
    found, staged, lost = defaultdict(list), set(), Counter[tuple[str, str]]()
    for group, (above, endings) in _TESTS.items():
        parents = _by_hole(groups[above])
        for record in groups[group]:
            hole, depth = record.text(*_HOLE), record.number("m", f"{group}_DPTH", "CPTT_PLEN", "ISPT_TOP", *_SPECIMEN)
            depth = np.fmax(depth, record.number("m", "SAMP_TOP"))  # a specimen's may be written as 0
            parent = record if above == group else _parent_of(record, parents[hole])
            values, why = _values(record, parent, group, above, {key: f"{group}_{end}" for key, end in endings.items()})
            if group == "TRIG" and (hole, depth) in staged:  # it sums up the stages of a test
                values.pop("su", None)
            if values and not depth >= 0:
                values, why = {}, "no depth is given"
            lost[group, why] += bool(why)
            if values:
                found[hole].append((record.line, depth, values))
                staged |= {(hole, depth)} if above == "TRIG" != group else set()
            if water := parent.text(f"{above}_WAT"):
                notes.add(
                    f"{path}: {above}_WAT puts the water {water[:20]} m down, and is not used; set the water depth"
                )
    for (group, why), count in lost.items():
        notes.left_out(f"{path}, {group}", count, why)
    return found


def _values(
    record: Record, parent: Record, group: str, above: str, headings: dict[str, str]
) -> tuple[dict[str, float], str]:
    """A test's results, with those that follow from others; and why any was left out."""
    typed = [heading for heading in headings.values() if record.text(heading)]
    if "qc" in headings and (bare := [heading for heading in typed if not record.unit(heading)]):
        raise InputError(f"{record.group.path}: {bare[0]} has no unit, and could be in kPa or MPa; give it one")
    values = {
        key: own for key, heading in headings.items() if not math.isnan(own := record.number(_UNITS[key], heading))
    }
    if not values:  # most rows of CLSS are of other tests, and TRIG and TRET have their results in the other's rows
        silent = not typed and group in ("CLSS", "TRIG", "TRET")
        return (
            {},
            "" if silent else "the result is a bound or a remark, not a number" if typed else "no result is given",
        )
    if _DISTURBED.search((parent.text(f"{above}_COND") + record.text("IVAN_REM", "IVAN_TYPE")).upper()):
        return {}, "the specimen was remoulded"
    is_consolidated, deviator, qt = (
        parent.text("TRIG_TYPE").upper()[:1] == "C",
        values.pop("deviator", 0),
        values.pop("qt", 0),
    )
    if "qc" in headings:
        ratio = parent.number("", f"{above}_CAR")
        return {"qc": qt, "area_ratio": 1} | values if qt and "qc" not in values else values | {"area_ratio": ratio}, ""
    if deviator and "su" not in values:
        if is_consolidated or parent.text("TRIG_CU", "TRIG_COH", "TRIG_PHI"):
            return {}, "a stage's deviator stress gives su only in an unconsolidated test with no result of its own"
        values["su"] = deviator / 2
    if group != "ISPT" and not any(values.values()):
        return {}, "a strength of 0 stands for no test"
    if group == "TRIG" and not is_consolidated and values.keys() - {"su"}:
        return {
            key: values[key] for key in values if key == "su"
        }, "c and phi of an unconsolidated test are not effective"
    return {key: value for key, value in values.items() if value or key != "su"}, ""


def _position(hole: Record) -> tuple[float, float]:
    """On the national grid, or else the site's own."""
    for east, north in (("NATE", "NATN"), ("LOCX", "LOCY")):
        easting, northing = (hole.number("m", f"LOCA_{axis}", f"HOLE_{axis}") for axis in (east, north))
        if math.hypot(easting, northing) > 0 or (east == "LOCX" and easting == northing):
            return easting, northing
    return math.nan, math.nan


def _course(sections: list[Record], hole: str, notes: Notes) -> tuple[Floats, Floats]:
    """Lengths along the hole, and their depths below its collar. Each section runs on to the next."""
    sines = {0.0: 1.0}
    for record in sections:
        angle, where = abs(record.number("deg", "HORN_INCL", "HOLE_INCL")), f"{record.group.path}: {hole}"
        if 0 < angle < _LEAST_INCLINATION:
            notes.add(f"{where} is said to lie {angle:g} degrees from the horizontal; it is taken as vertical")
        elif 0 < angle < 90:
            notes.add(f"{where} dips at {angle:g} degrees; its depths are made vertical, below its collar")
        dips = _LEAST_INCLINATION <= angle < 90
        sines[max(0.0, np.nan_to_num(record.number("m", "HORN_TOP")))] = math.sin(math.radians(angle)) if dips else 1.0
    along = np.array([*sorted(sines), max(sines) + 2.0**20])
    return along, np.append(0, np.cumsum(np.diff(along) * [sines[top] for top in along[:-1]]))


def _principal_soil(record: Record) -> str:
    description = record.text("GEOL_DESC")
    named = re.search(rf"\b({_SOILS})\b", description) or re.search(rf"\b({_SOILS})\b", description.upper())
    return named[1].lower().replace("fill", "made ground") if named else record.text("GEOL_GEOL", "GEOL_LEG")[:40]
