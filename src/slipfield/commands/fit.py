"""`slipfield fit`."""

import json
import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from slipfield.commands.output import check_plot_path, finite_only
from slipfield.common import limits
from slipfield.common.errors import InputError
from slipfield.common.notes import Notes
from slipfield.common.text import printable, to_number
from slipfield.site.cone_strength import RANGES, ConeSettings
from slipfield.site.fit.doubts import DIRECTIONS
from slipfield.site.fit.likelihood import Interval
from slipfield.site.fit.site_fit import Layer, Property, SiteFit, fit_site
from slipfield.site.fit.soils_block import soils_block
from slipfield.site.formats.any_file import read_site
from slipfield.site.section_line import SectionLine, fitted_line, line_through, project
from slipfield.site.soundings import Sounding
from slipfield.study.keys.values import within
from slipfield.tabular.table_file import TableFile

MODELS = ("exponential", "gaussian")
WIDEST_SITE = 5_000  # m


def print_fit(
    files: list[TableFile],
    as_json: bool,
    plot: Path | None,
    model: str,
    layers: str,
    section: str | None,
    ground_level: float | None,
    cones: dict[str, float],
) -> None:
    check_plot_path(plot, [file.path for file in files])
    if model not in MODELS:
        raise InputError(f"--model {model}: choose from {', '.join(MODELS)}")
    for name, value in (cones | {"ground_level": ground_level or 0}).items():
        try:
            within(*RANGES.get(name, (-1e4, 1e4)))(value)
        except ValueError as error:
            raise InputError(f"--{name.replace('_', '-')}: {error}") from None
    notes, settings, boundaries = Notes(), ConeSettings(**cones), _boundaries(layers)
    soundings = read_site(files, notes)
    has_levels = any(not math.isnan(sounding.level) for sounding in soundings)
    if has_levels and ground_level is not None:
        raise InputError("--ground-level: the files give their own levels; leave it out")
    line = _section_line(section, soundings, notes)
    site = fit_site(soundings, notes, model, boundaries, settings, ground_level or 0)
    block = soils_block(site, files, line, settings, has_levels or ground_level is not None, notes)
    if plot:
        from slipfield.report.figures import style
        from slipfield.report.figures.site_figure import site_figure

        style.save(site_figure(site, line), plot)
    if as_json:
        found = [_layer_data(layer) for layer in site.layers]
        fitted = {"layers": found} if len(found) > 1 else {"properties": found[0]["properties"]}
        print(json.dumps(finite_only(fitted | {"section": line, "notes": notes.lines, "study": block}), indent=1))
        return
    print("\n".join(notes.taken), end="\n\n")
    for number, layer in enumerate(site.layers, 1):
        if len(site.layers) > 1:
            print(printable(f"Layer {number}, {layer.top:.2f} to {layer.bottom:.2f} m deep  {layer.name}").strip())
        for name, own in layer.properties.items():
            _print_property(site, name, own)
    print("".join(f"note: {note}\n" for note in notes.lines) + "\n" * bool(notes.lines) + block)


def _numbers(text: str) -> list[float]:
    return [to_number(part) for part in text.replace(",", " ").split()]


def _boundaries(layers: str) -> str | tuple[float, ...]:
    if layers in ("auto", "data", "logs"):
        return layers
    try:
        depths = [] if layers == "none" else _numbers(layers)
    except ValueError:
        depths = [0]
    if (np.diff([0, *depths]) <= 0).any() or len(depths) >= limits.SOILS:
        raise InputError(f"--layers {layers}: give auto, data, logs, none, or depths in rising order, as 2.5,9")
    return tuple(depths)


def _section_line(given: str | None, soundings: list[Sounding], notes: Notes) -> SectionLine | None:
    line = fitted_line(soundings)
    if given is not None:
        try:
            if line is None:
                raise InputError("no sounding has an easting and a northing")
            line = line_through(_numbers(given))
        except ValueError as error:
            raise InputError(f"--section {given}: {error}") from None
    if line:
        x, offset = project(soundings, line)
        (east, north), (to_east, to_north) = line
        notes.add(
            f"the section {'runs' if given else 'is fitted to run'} from x = 0 at ({east:.10g}, {north:.10g}) towards "
            f"({to_east:.10g}, {to_north:.10g}); the soundings lie from x = {np.nanmin(x):z.1f} "
            f"to {np.nanmax(x):z.1f}, up to {np.nanmax(offset):.1f} m off it"
        )
        if not given and np.nanmax(offset) > 0.1 * np.nanmax(x):
            notes.add(
                "the soundings do not lie on a line, so the fitted one may not run down the slope; give --section"
            )
        if np.nanmax(x) - np.nanmin(x) > WIDEST_SITE:
            notes.add("the soundings lie kilometres apart; check their coordinates with `slipfield read`")
    return line


def _layer_data(layer: Layer) -> dict[str, Any]:
    properties = {
        name: {key: value for key, value in asdict(own.fit).items() if key != "residuals"}
        | {"mean_cov": own.mean_cov, "readings": len(own.readings)}
        for name, own in layer.properties.items()
    }
    return {"name": layer.name, "top": layer.top, "bottom": layer.bottom, "properties": properties}


def _shown(interval: Interval) -> str:
    return f"{interval.value:<8.4g} (95%: {interval.low:.4g} to {interval.high:.4g})"


def _print_property(site: SiteFit, name: str, own: Property) -> None:
    fit = own.fit
    print(f"{printable(name)}: {len(own.readings):,} readings, {fit.distribution}")
    rows = {
        "mean at the top" if fit.has_trend else "mean": _shown(fit.mean),
        "gradient per m": _shown(fit.gradient) + ("" if fit.has_trend else ", not used"),
        "cov": _shown(fit.cov),
        "cov of the mean": f"{own.mean_cov:.2g}"
        + (f", of which the cone's correlation gives {own.correlation_cov:.2g}" if own.correlation_cov else ""),
        "measurement cov": f"{fit.measurement_cov:.3g}",
    }
    rows |= {"smoothing (m)": f"{fit.smoothing:.2g}"} if fit.smoothing else {}
    for direction, theta in zip(DIRECTIONS, fit.theta, strict=True):
        rows[f"theta {direction}"] = _shown(theta) if theta.determined else "the data cannot tell"
    if fit.theta[1].determined and len(vertical := site.correlogram(own)[1]):
        lag, measured = vertical[vertical[:, 0] <= max(2 * fit.theta[1].value, vertical[0, 0])][:8].T
        table = {"vertical lag (m)": lag, "correlation": measured, "fitted": fit.correlation(1, lag, site.model)}
        rows |= {label: "".join(f"{value:<7.2f}" for value in row).rstrip() for label, row in table.items()}
    print("".join(f"  {label:18}{text}\n" for label, text in rows.items()))
