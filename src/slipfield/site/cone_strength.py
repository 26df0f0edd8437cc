"""Strengths from a cone: su where the soil behaves as a clay, and the friction angle where it behaves as a sand."""

import math
from dataclasses import dataclass, replace

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.common.notes import Notes
from slipfield.site.soundings import CONE_PHI, CONE_QT, CONE_SU, Sounding

ATMOSPHERE, WATER = 100.0, 9.81  # kPa, kN/m3
CLAY_INDEX = 2.6  # Robertson's Ic, above which a cone is pushed undrained
USUAL_AREA_RATIO = 0.8
SLEEVE_REACH = 0.3  # m; the sleeve trails the tip, so its last readings are missing
FRICTION_ERROR = 2.8  # degrees, taken as the standard deviation of the correlation for the friction angle


@dataclass(frozen=True)
class ConeSettings:
    nkt: float = 15.0
    nkt_cov: float = 0.25
    unit_weight: float = 18.0  # kN/m3
    water_depth: float = 1.0  # m below the ground at each cone


# The least and the most of each.
RANGES = {"nkt": (5, 40), "nkt_cov": (0, 1), "unit_weight": (10, 25), "water_depth": (0, 1000)}


def behaviour_index(net: Floats, friction: Floats, effective: Floats) -> Floats:
    """Robertson's Ic, from the net resistance, the sleeve's friction and the effective stress, in kPa."""
    ratio, exponent = np.maximum(100 * friction / net, 0.1), np.ones(len(net))
    for _ in range(12):
        resistance = net / ATMOSPHERE * (ATMOSPHERE / effective) ** exponent
        index = np.hypot(3.47 - np.log10(resistance), np.log10(ratio) + 1.22)
        # Half a step, since near the ground the whole one swings to and fro.
        exponent = (exponent + np.minimum(0.381 * index + 0.05 * effective / ATMOSPHERE - 0.15, 1)) / 2
    return index


def with_strengths(sounding: Sounding, settings: ConeSettings, notes: Notes) -> Sounding:
    values, depth = sounding.values, sounding.depth
    if "qc" not in values:
        return sounding
    if "fs" not in values:
        notes.add(f"{sounding.source}: with no sleeve friction the soil's type is unknown, so qc gives no strength")
        return sounding
    notes.add(
        f"cones are read with Nkt {settings.nkt:g}, a unit weight of {settings.unit_weight:g} kN/m3 "
        f"and water {settings.water_depth:g} m below the ground"
    )
    qt = 1000 * (values["qc"] + _pore_correction(sounding, notes))
    total = settings.unit_weight * depth
    water_depth = 0 if sounding.water_over else settings.water_depth
    effective = np.maximum(total - WATER * np.maximum(depth - water_depth, 0), 1.0)
    if sounding.water_over:
        notes.add(f"{sounding.name} stands under {sounding.water_over:g} m of water, whose weight is taken off qt")
        qt = qt - WATER * sounding.water_over
    notes.left_out(sounding.name, (qt <= total).sum(), "the cone bears less than the soil above; lower the unit weight")
    qt = np.where(qt > total, qt, np.nan)
    friction = 1000 * _filled(depth, values["fs"])
    notes.left_out(sounding.name, (np.isnan(friction) & np.isfinite(qt)).sum(), "no sleeve friction tells their soil")
    index = behaviour_index(qt - total, friction, effective)
    angle = 17.6 + 11 * np.log10(qt / np.sqrt(effective * ATMOSPHERE))  # Kulhawy and Mayne
    found = {
        CONE_QT: qt,
        CONE_SU: np.where(index > CLAY_INDEX, (qt - total) / settings.nkt, np.nan),
        CONE_PHI: np.where(index <= CLAY_INDEX, angle, np.nan),
    }
    kept = {name: own for name, own in values.items() if sounding.tabulated or name not in ("qc", "fs", "u2")}
    return replace(sounding, values=kept | found)


def _pore_correction(sounding: Sounding, notes: Notes) -> Floats | float:
    if "u2" not in sounding.values:
        notes.add("where a cone has no u2, qc stands for qt, which understates su in soft clay")
        return 0.0
    if not np.all(is_known := (sounding.area_ratio >= 0.3) & (sounding.area_ratio <= 1)):
        notes.add(f"{sounding.source}: the cone's area ratio is taken as {USUAL_AREA_RATIO:g}")
    ratio = np.where(is_known, sounding.area_ratio, USUAL_AREA_RATIO)
    return np.nan_to_num(_filled(sounding.depth, sounding.values["u2"])) * (1 - ratio)


def _filled(depth: Floats, values: Floats) -> Floats:
    """Across short gaps only."""
    known = np.flatnonzero(np.isfinite(values))
    if not len(known):
        return values
    nearest = known[np.interp(depth, depth[known], np.arange(len(known))).round().astype(int)]
    near = np.where(np.abs(depth[nearest] - depth) <= SLEEVE_REACH, values[nearest], math.nan)
    return np.where(np.isfinite(values), values, near)
