"""`slipfield fit`."""

import json
import math
from dataclasses import asdict
from pathlib import Path

import numpy as np

from slipfield.commands.output import check_plot_path, finite_only
from slipfield.common.arrays import Floats
from slipfield.common.errors import InputError
from slipfield.fields.correlation import MODELS
from slipfield.site.correlogram import correlogram
from slipfield.site.data_files import SiteData, read_site_data
from slipfield.site.field_fit import Fit, fit_field
from slipfield.site.likelihood import Interval, TooMuchData
from slipfield.study.field_keys import STRENGTHS

LEAST_READINGS = 8
USUAL_THETA = (20.0, 2.0)  # m; offered, and marked as assumed, where the data cannot tell
DIRECTIONS = ("horizontal", "vertical")


def print_fit(path: Path, as_json: bool, plot: Path | None, model: str) -> None:
    check_plot_path(plot)
    if model not in MODELS:
        raise InputError(f"--model {model}: choose from {', '.join(MODELS)}")
    data = read_site_data(path)
    y, depth = _levels(data)
    fits, curves, notes = {}, {}, []
    if data.depth is None:
        notes.append("there is no depth column, so depth is counted from the highest reading at each x")
    for name, values in data.properties.items():
        known = ~np.isnan(values)
        if known.sum() < LEAST_READINGS or np.ptp(values[known]) == 0:
            notes.append(f"{name} is not fitted: that needs {LEAST_READINGS} or more readings that differ")
            continue
        if name in STRENGTHS:
            for i in np.flatnonzero(values < 0):
                raise data.table.error(data.rows[i], f"{name} is {values[i]:g}, below 0; mend it, or empty the cell")
        if values[known].mean() <= 0:
            notes.append(f"{name} is not fitted: its mean is not above 0, so it has no CoV")
            continue
        for i in np.flatnonzero(values <= 0)[:1]:
            notes.append(f"row {data.rows[i]}: {name} is {values[i]:g}, which rules out a lognormal distribution")
        try:
            fits[name] = fit_field(
                data.x[known], y[known], depth[known], values[known], model, name != "friction_angle"
            )
        except TooMuchData as error:
            raise InputError(f"{path}: {name}: {error}") from None
        curves[name] = correlogram(data.x[known], y[known], fits[name].residuals)
        notes += _doubts(name, fits[name])
    if not fits:
        raise InputError(f"{path}: {'; '.join(notes)}")
    if plot:
        from slipfield.report import correlograms, style

        style.save(correlograms.figure(fits, curves, model), plot)
    block = _study_block(fits, model, _cross_correlation(data, fits))
    if as_json:
        found = {name: {k: v for k, v in asdict(fit).items() if k != "residuals"} for name, fit in fits.items()}
        print(json.dumps(finite_only({"properties": found, "notes": notes, "study": block}), indent=1))
        return
    for name, fit in fits.items():
        _print_property(name, fit, curves[name][1], model)
    print("".join(f"note: {note}\n" for note in notes) + "\n" * bool(notes) + block)


def _levels(data: SiteData) -> tuple[Floats, Floats]:
    """The height along which readings correlate, and the depth along which the mean grows."""
    if data.elevation is None:
        assert data.depth is not None
        return -data.depth, data.depth
    if data.depth is not None:
        return data.elevation, data.depth
    _, sounding = np.unique(data.x, return_inverse=True)
    tops = np.full(sounding.max() + 1, -np.inf)
    np.maximum.at(tops, sounding, data.elevation)
    return data.elevation, tops[sounding] - data.elevation


def _doubts(name: str, fit: Fit) -> list[str]:
    found = []
    for direction, theta in zip(DIRECTIONS, fit.theta, strict=True):
        if not theta.determined:
            bound = (
                f"it is below {theta.high:.3g} m"
                if theta.high < math.inf
                else f"it is above {theta.low:.3g} m"
                if theta.low
                else "any value fits"
            )
            found.append(f"the data cannot tell the {direction} theta of {name}: {bound}")
    if not fit.has_trend and not fit.gradient.low <= 0 <= fit.gradient.high:
        found.append(f"{name} changes with depth, but only cohesion takes a gradient; consider layers")
    return found


def _shown(interval: Interval) -> str:
    return f"{interval.value:<8.4g} (95%: {interval.low:.4g} to {interval.high:.4g})"


def _print_property(name: str, fit: Fit, vertical: Floats, model: str) -> None:
    print(f"{name}: {len(fit.residuals):,} readings, {fit.distribution}")
    print(f"  {'mean at depth 0' if fit.has_trend else 'mean':18}{_shown(fit.mean)}")
    print(f"  {'gradient per m':18}{_shown(fit.gradient)}{'' if fit.has_trend else ', not used'}")
    print(f"  {'cov':18}{_shown(fit.cov)}")
    print(f"  {'measurement cov':18}{fit.measurement_cov:.3g}")
    for direction, theta in zip(DIRECTIONS, fit.theta, strict=True):
        print(f"  {'theta ' + direction:18}{_shown(theta) if theta.determined else 'the data cannot tell'}")
    if fit.theta[1].determined and len(vertical):
        lag, measured = vertical[vertical[:, 0] <= max(2 * fit.theta[1].value, vertical[0, 0])][:8].T
        for label, row in (
            ("vertical lag (m)", lag),
            ("correlation", measured),
            ("fitted", fit.correlation(1, lag, model)),
        ):
            print(f"  {label:18}" + "".join(f"{value:<7.2f}" for value in row).rstrip())
    print()


def _cross_correlation(data: SiteData, fits: dict[str, Fit]) -> float | None:
    if not set(STRENGTHS) <= set(fits):
        return None
    scores = np.full((2, len(data.x)), np.nan)
    for row, name in zip(scores, STRENGTHS, strict=True):
        row[~np.isnan(data.properties[name])] = fits[name].residuals
    paired = scores[:, ~np.isnan(scores).any(axis=0)]
    return float(np.corrcoef(paired)[0, 1]) if paired.shape[1] >= LEAST_READINGS else None


def _study_block(fits: dict[str, Fit], model: str, correlation: float | None) -> str:
    """A soil's strengths share one theta, so theirs are averaged."""
    strengths = {name: fit for name, fit in fits.items() if name in STRENGTHS}
    lines = ["# To paste into a study"]
    if strengths:
        lines += ["soils:", "  - unit_weight: 18  # assumed"]
    for name, fit in strengths.items():
        gradient = f", gradient: {fit.gradient.value:.4g}" if fit.has_trend else ""
        spread = f"cov: {fit.cov.value:.3g}, distribution: {fit.distribution}"
        lines.append(f"    {name}: {{mean: {max(fit.mean.value, 0):.4g}{gradient}, {spread}}}")
    lines += [f"    {name}: 0  # assumed" for name in STRENGTHS if strengths and name not in strengths]
    lines += [] if correlation is None else [f"    correlation: {correlation:z.2f}"]
    sources, theta, assumed = (strengths or fits).values(), [], []
    for axis, direction in enumerate(DIRECTIONS):
        intervals = [fit.theta[axis] for fit in sources]
        if told := [interval.value for interval in intervals if interval.determined]:
            theta.append(float(np.exp(np.mean(np.log(told)))))
        else:
            theta.append(min(max(USUAL_THETA[axis], *(i.low for i in intervals)), *(i.high for i in intervals)))
            assumed.append(direction)
    comment = f"  # {' and '.join(assumed)} assumed, not measured: sweep it" if assumed else ""
    lines += ["field:", f"  model: {model}", f"  theta: [{theta[0]:.3g}, {theta[1]:.3g}]{comment}"]
    if noise := max(fit.measurement_cov for fit in sources):
        lines.append(f"  measurement_cov: {noise:.2g}")
    return "\n".join(lines)
