"""A fitted site as the `soils` and `field` of a study."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.common.notes import Notes
from slipfield.common.text import printable
from slipfield.site.cone_strength import ConeSettings
from slipfield.site.fit.doubts import DIRECTIONS
from slipfield.site.fit.field_fit import LEAST_READINGS
from slipfield.site.fit.site_fit import Layer, Property, SiteFit
from slipfield.site.readings import bin_means
from slipfield.site.section_line import SectionLine, project
from slipfield.site.soundings import CONE_QT, ENVELOPE
from slipfield.tabular.table_file import TableFile

USUAL_THETA = (20.0, 2.0)  # m; offered, and marked as assumed, where the data cannot tell
UNTESTED_ANGLE = 25  # degrees
REACH = 1000  # m by which a top runs on, level, past the soundings
GREATEST_COV = 2  # that a study takes


def soils_block(
    site: SiteFit,
    files: Sequence[TableFile],
    line: SectionLine | None,
    cones: ConeSettings,
    has_levels: bool,
    notes: Notes,
) -> str:
    lines, layered = ["# To paste into a study"], len(site.layers) > 1
    sources = [[own for name, own in layer.properties.items() if name in ENVELOPE] for layer in site.layers]
    fields = [own for layer in sources for own in layer]
    if fields or any("bond_strength" in layer.properties for layer in site.layers):
        lines.append("soils:")
        if layered and not has_levels:
            notes.add("no file gives a ground level, so the tops are drawn below a ground at 0; give --ground-level")
        for i, layer in enumerate(site.layers):
            keys = [f"name: {json.dumps(printable(layer.name or f'layer {i + 1}'))}"] * (layered or bool(layer.name))
            keys += [f"top: {_top(site, i, line)}"] if i else []
            keys.append(f"unit_weight: {cones.unit_weight:g}  # assumed")
            keys += _strengths(site, i, has_levels, notes)
            keys += [_theta(sources[i])] if layered and sources[i] else []
            lines += [f"  {' ' if number else '-'} {key}" for number, key in enumerate(keys)]
    fields = fields or [own for layer in site.layers for own in layer.properties.values()]
    best_known = max(sources, key=lambda layer: sum(len(own.readings) for own in layer))
    lines += ["field:", f"  model: {site.model}", f"  {_theta(best_known or fields)}"]
    if noise := max(own.fit.measurement_cov for own in fields):
        lines.append(f"  measurement_cov: {min(noise, 1):.2g}")
    has_cones = any(CONE_QT in sounding.values for sounding in site.soundings)
    if line or has_cones or any(file.said for file in files):
        given: dict[str, object] = {"files": [file.written for file in files]}
        given |= {"section": line} if line else {}
        given |= {key: value for key, value in asdict(cones).items() if has_cones and key != "nkt_cov"}
        keys = [f"{key}: {json.dumps(value)}" for key, value in given.items()]
        lines += ["  # To condition on the readings:", f"  # observations: {{{', '.join(keys)}}}"]
    if has_cones:
        lines.append(f"# Give the study its `water` too. The cones were read with it {cones.water_depth:g} m down.")
    return "\n".join(lines)


def _top(site: SiteFit, layer: int, line: SectionLine | None) -> str:
    x, y = project(site.soundings, line)[0], site.levels - site.layering.tops[layer]
    x, y = (x[np.isfinite(x)], y[np.isfinite(x)]) if np.isfinite(x).any() else (np.zeros(len(y)), y)
    x, which = np.unique(np.round(x, 1), return_inverse=True)
    y = np.round(bin_means(which, y), 2)
    x = np.array([math.floor(min(x[0], 0)) - REACH, *x, math.ceil(max(x[-1], 0)) + REACH])
    y = np.pad(y, 1, "edge")
    bends = np.pad((y[1:-1] != y[:-2]) | (y[1:-1] != y[2:]), 1, constant_values=True)
    return "[" + ", ".join(f"[{a:z.10g}, {b:z.10g}]" for a, b in zip(x[bends], y[bends], strict=True)) + "]"


def _strengths(site: SiteFit, index: int, has_levels: bool, notes: Notes) -> list[str]:
    layer, keys = site.layers[index], []
    where = f"layer {index + 1}: " * (len(site.layers) > 1)
    for name in (*ENVELOPE, "bond_strength"):
        if own := layer.properties.get(name):
            tops = (site.levels - np.maximum(site.layering.tops[index], 0))[own.readings.sounding]
            mean = _mean(own, tops if has_levels else None, where + name, notes)
            spread = f"cov: {min(own.fit.cov.value, GREATEST_COV):.3g}, distribution: {own.fit.distribution}"
            keys.append(f"{name}: {{{mean}, {spread}, mean_cov: {min(own.mean_cov, GREATEST_COV):.3g}}}")
    if not set(ENVELOPE) & set(layer.properties):
        notes.add(f"{where}no strength was fitted; replace the one that is assumed")
        return [*keys, "cohesion: 0  # assumed", f"friction_angle: {UNTESTED_ANGLE}  # assumed: no tests; replace it"]
    for name in (name for name in ENVELOPE if name not in layer.properties):
        keys.append(f"{name}: 0  # {'undrained' if layer.undrained else 'assumed'}")
    correlation = _cross_correlation(layer)
    return keys + ([] if correlation is None else [f"correlation: {correlation:z.2f}"])


def _mean(own: Property, tops: Floats | None, name: str, notes: Notes) -> str:
    """`tops` is the elevation of the layer's top above each reading."""
    mean, gradient = own.fit.mean.value, own.fit.gradient.value
    if not own.fit.has_trend:
        return f"mean: {max(mean, 0):.4g}"
    if gradient < 0:
        least = max(mean + gradient * own.below_top.max(), own.readings.value.min(), 0)
        notes.add(
            f"{name} falls with depth, as in a crust, and the trend would reach 0 at {-mean / gradient:.3g} m; "
            f"the block gives the whole soil the mean at the deepest reading, {least:.3g}"
        )
        return f"mean: {least:.4g}"
    # Under a level top the trend is tied to elevation, so that a cut does not start it again at its own face.
    level = tops is not None and gradient * np.ptp(tops) < 0.5 * own.fit.cov.value * own.readings.value.mean()
    datum = f", datum: {np.mean(tops):z.2f}" if tops is not None and level else ""
    # Clipping a negative start to 0 would lift the whole line, so it is turned about the readings' centre instead.
    gradient += min(mean, 0) / own.below_top.mean()
    return f"mean: {max(mean, 0):.4g}, gradient: {gradient:.4g}{datum}"


def _cross_correlation(layer: Layer) -> float | None:
    if not set(ENVELOPE) <= set(layer.properties):
        return None
    both = [layer.properties[name] for name in ENVELOPE]
    rows = [own.readings.sounding * 2**32 + own.readings.index for own in both]
    _, *paired = np.intersect1d(rows[0], rows[1], return_indices=True)
    scores = np.array([own.fit.residuals[index] for own, index in zip(both, paired, strict=True)])
    return (
        float(np.corrcoef(scores)[0, 1]) if len(paired[0]) >= LEAST_READINGS and np.ptp(scores, axis=1).all() else None
    )


def _theta(properties: list[Property]) -> str:
    """A soil's strengths share one theta, so theirs are averaged."""
    theta, assumed = [], []
    for axis, direction in enumerate(DIRECTIONS):
        intervals = [own.fit.theta[axis] for own in properties]
        if told := [interval.value for interval in intervals if interval.determined]:
            theta.append(float(np.exp(np.mean(np.log(told)))))
        else:
            theta.append(min(max(USUAL_THETA[axis], *(i.low for i in intervals)), *(i.high for i in intervals)))
            assumed.append(direction)
    comment = f"  # {' and '.join(assumed)} assumed, not measured: sweep it" if assumed else ""
    return f"theta: [{max(theta[0], 1e-3):.3g}, {max(theta[1], 1e-3):.3g}]{comment}"
