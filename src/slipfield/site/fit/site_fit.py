"""A site's layers, and the fields of each."""

import math
from dataclasses import astuple, dataclass

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.common.errors import InputError
from slipfield.common.notes import Notes
from slipfield.common.text import counted
from slipfield.site.cone_strength import FRICTION_ERROR, ConeSettings
from slipfield.site.fit import layering
from slipfield.site.fit.doubts import doubts
from slipfield.site.fit.field_fit import LEAST_READINGS, Fit, fit_field
from slipfield.site.fit.layering import Layering
from slipfield.site.fit.likelihood import TooMuchData
from slipfield.site.fit.segmentation import PROFILE_POINTS
from slipfield.site.preparation import prepared
from slipfield.site.readings import BLURRED, Readings, correlogram, gather, is_close, levels_of, plan_of
from slipfield.site.soundings import CONE_PHI, CONE_QT, CONE_SU, ENVELOPE, STUDY_KEYS, Sounding

LEAST_TESTS = 3  # at different points, for a mean and a CoV


@dataclass(frozen=True)
class Property:
    readings: Readings
    below_top: Floats  # of each reading
    fit: Fit
    correlation_cov: float  # the error of the correlation that made the readings, if one did

    @property
    def mean_cov(self) -> float:
        """Of the product of two independent factors."""
        return math.sqrt((1 + self.fit.mean_cov**2) * (1 + self.correlation_cov**2) - 1)


@dataclass(frozen=True)
class Layer:
    name: str
    top: float  # depths, as means over the soundings
    bottom: float
    properties: dict[str, Property]  # a strength by its key in a study
    undrained: bool


@dataclass(frozen=True)
class SiteFit:
    soundings: list[Sounding]
    plan: Floats
    levels: Floats
    layering: Layering
    layers: list[Layer]
    model: str

    def points(self, readings: Readings) -> tuple[Floats, Floats]:
        """Their places in plan, and their elevations."""
        return self.plan[readings.sounding], np.round(self.levels[readings.sounding] - readings.depth, 9)

    def correlogram(self, own: Property) -> tuple[Floats, Floats]:
        return correlogram(*self.points(own.readings), own.fit.residuals)


def fit_site(
    soundings: list[Sounding],
    notes: Notes,
    model: str = "exponential",
    layers: str | tuple[float, ...] = "auto",
    cones: ConeSettings | None = None,
    ground_level: float = 0.0,
) -> SiteFit:
    """`layers` is auto, data, logs, or the depths of the boundaries. `ground_level` serves if no file has one."""
    cones = cones or ConeSettings()
    soundings = prepared(soundings, cones, notes)
    plan, levels = plan_of(soundings), levels_of(soundings, ground_level)
    if not all(sounding.has_collar for sounding in soundings):
        notes.add("there is no depth column, so depth is counted from the highest reading at each x")
    if 0 < (lacking := sum(math.isnan(s.level) for s in soundings)) < len(soundings):
        notes.add(f"the mean ground level stands in for that of {counted(lacking, 'sounding')} with none")
    if len(soundings) > 1 and (lacking := sum(math.isnan(s.easting) for s in soundings)):
        notes.add(f"{counted(lacking, 'sounding')} with no position: taken as far from the others")
    names = dict.fromkeys(name for sounding in soundings for name in sounding.values)
    readings = {name: found for name in names if len(found := gather(soundings, name))}
    site = SiteFit(soundings, plan, levels, _layering(soundings, readings, layers, plan, levels, notes), [], model)
    site.layers.extend(_layer(site, i, readings, cones, notes) for i in range(len(site.layering)))
    if not any(layer.properties for layer in site.layers):
        raise InputError(f"{soundings[0].source}: nothing can be fitted: {'; '.join(notes.lines)}")
    return site


def _layering(
    soundings: list[Sounding],
    readings: dict[str, Readings],
    wanted: str | tuple[float, ...],
    plan: Floats,
    levels: Floats,
    notes: Notes,
) -> Layering:
    guides = _guides(soundings, readings)
    options = [layering.found_layers(own, drained, plan, levels) for own, drained in guides if own.value.max() > 0]
    found = max(options, key=len, default=layering.given_layers((), len(soundings)))
    has_logs = any(sounding.log for sounding in soundings)
    if wanted == "logs" and not has_logs:
        raise InputError("--layers logs: no file has a borehole log")
    has_profiles = any(np.bincount(own.sounding).max() >= 2 * PROFILE_POINTS for own, _ in guides)
    if isinstance(wanted, tuple):
        chosen = layering.given_layers(wanted, len(soundings))
    elif wanted == "logs" or (wanted == "auto" and has_logs and not has_profiles):
        chosen = layering.logged_layers(soundings, plan, levels)
        notes.add(f"the logs give {counted(len(chosen), 'layer')}{_changes(chosen)}")
        if share := layering.other_soils(soundings, chosen):
            notes.add(
                f"{share:.0%} of the logged length is of another soil than its layer; see `slipfield read --strata`"
            )
    else:
        chosen = found
    if len(found) > (1 if chosen is found else len(chosen)):
        start = (
            "one soil does not fit the profile" if chosen is found or len(chosen) == 1 else "these layers do not fit"
        )
        notes.add(f"{start}: the readings show {len(found)} layers{_changes(found)}")
    return chosen


def _guides(soundings: list[Sounding], readings: dict[str, Readings]) -> list[tuple[Readings, Floats]]:
    """The series in which layers are looked for, and whether each of their readings is of a drained soil."""
    if CONE_QT in readings:
        cones = [s.values for s in soundings if CONE_QT in s.values]
        qt, su, angle = (np.concatenate([own[name] for own in cones]) for name in (CONE_QT, CONE_SU, CONE_PHI))
        drained = np.select([np.isfinite(angle), np.isfinite(su)], [1, 0], np.nan)
        return [(readings[CONE_QT], drained[np.isfinite(qt)])]
    names = [name for name in ("su", *ENVELOPE) if name in readings]
    if {"su", "friction_angle"} <= set(names) and all(sounding.tabulated for sounding in soundings):
        pairs = zip(astuple(readings["su"]), astuple(readings["friction_angle"]), strict=True)
        both = Readings(*map(np.concatenate, pairs))  # which of the two was measured tells the soil
        return [(both, 1.0 * (np.arange(len(both)) >= len(readings["su"])))]
    return [(readings[name], np.full(len(readings[name]), np.nan)) for name in names or readings]


def _changes(layers: Layering) -> str:
    depths = ", ".join(f"{depth:.1f}" for depth in np.maximum(layers.tops[1:], 0).mean(axis=1))
    return f", which change at a depth of {depths} m" if depths else ""


def _layer(site: SiteFit, index: int, readings: dict[str, Readings], cones: ConeSettings, notes: Notes) -> Layer:
    tops, last = site.layering.tops, index == len(site.layering) - 1
    where = f"layer {index + 1}: " * (len(tops) > 1)
    close = np.array([is_close(np.diff(sounding.depth)) for sounding in site.soundings])
    own = {}
    for name, found in readings.items():
        away = np.abs(tops[1:, found.sounding] - found.depth).min(axis=0, initial=np.inf)
        inside = (site.layering.layer_of(found) == index) & ~(close[found.sounding] & (away < BLURRED))
        if inside.any() and name != CONE_QT:
            own[name] = found.where(inside)
    properties, chosen = {}, _one_kind(own, where, notes)
    for name, found in chosen.items():
        key = STUDY_KEYS.get(name, name)
        x, y = site.points(found)
        below_top = found.depth - np.maximum(tops[index, found.sounding], 0)
        if len(np.unique(np.column_stack([x, y]), axis=0)) < LEAST_TESTS or np.ptp(found.value) == 0:
            notes.add(f"{where}{key} is not fitted: that needs {LEAST_TESTS} or more readings that differ")
        elif found.value.mean() <= 0:
            notes.add(f"{where}{key} is not fitted: its mean is not above 0, so it has no CoV")
        else:
            # A study's gradient starts again below a cut face, where a falling one would put a crust.
            least = math.inf if key in ("friction_angle", "bond_strength") else -math.inf if last else 0.0
            try:
                fit = fit_field(x, y, below_top, found.value, site.model, least)
            except TooMuchData as error:
                raise InputError(f"{where}{key}: {error}") from None
            error_cov = {CONE_SU: cones.nkt_cov, CONE_PHI: FRICTION_ERROR / found.value.mean()}.get(name, 0.0)
            properties[key] = Property(found, below_top, fit, error_cov)
            for doubt in doubts(key, fit, found, site.soundings):
                notes.add(where + doubt)
    behaviour = "clay-like" if CONE_SU in chosen else "sand-like" if CONE_PHI in chosen else ""
    top = float(np.maximum(tops[index], 0).mean())
    deepest = max(float(found.depth.max()) for found in readings.values()) if readings else 0.0
    bottom = max(deepest, top) if last else float(np.maximum(tops[index + 1], 0).mean())
    name = site.layering.names[index] if site.layering.names else behaviour
    return Layer(name, top, bottom, properties, undrained=bool({"su", CONE_SU} & set(chosen)))


def _one_kind(found: dict[str, Readings], where: str, notes: Notes) -> dict[str, Readings]:
    """A soil is drained or undrained, and tests are not fitted together with a cone's. The most readings decide."""
    kinds = {"su": ("su",), "c and phi": ENVELOPE, "su from cones": (CONE_SU,), "phi from cones": (CONE_PHI,)}
    counts = {kind: max(len(found.get(name, ())) for name in names) for kind, names in kinds.items()}
    # A slip seeks out the clay in a mixed layer, so a third of it is enough.
    best = max(counts, key=lambda kind: counts[kind] * (2 if kind == "su from cones" else 1))
    for kind in (kind for kind in kinds if kind != best and counts[kind]):
        share = counts[kind] / sum(counts.values())
        notes.add(f"{where}fitted to {best}, without {counted(counts[kind], 'reading')} of {kind} ({share:.0%})")
    if best == "su from cones" and "su" in found:
        tests, cone = found["su"], found[CONE_SU]
        beside = [np.median(cone.value[np.argsort(np.abs(cone.depth - d))[:LEAST_READINGS]]) for d in tests.depth]
        ratio = tests.value.mean() / np.mean(beside)
        notes.add(f"{where}tests give {ratio:.2f} times the cones' su at their depths; divide Nkt by that to match")
    others = {name for kind, names in kinds.items() if kind != best for name in names}
    return {name: own for name, own in found.items() if name not in others}
