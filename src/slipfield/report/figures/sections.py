"""Figures of the cross-section, always at equal scale."""

from itertools import cycle, pairwise
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Normalize, to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Polygon
from matplotlib.patheffects import withStroke

from slipfield.common.arrays import Floats
from slipfield.ground import geometry
from slipfield.ground.section import Section
from slipfield.report.figures.style import BLUE, GREEN, LABELS, ORANGE, PURPLE, RED, SKY, new_figure, ours, wrapped
from slipfield.results.audits import STATES
from slipfield.study.as_ground.as_section import base_of, ground_of, section_of
from slipfield.study.case import Case
from slipfield.study.keys.field_keys import STRENGTHS

SOIL_FILLS = ("#eadfc8", "#cdbf9f", "#dde3cf", "#b9c4b0", "#e3d0cb", "#c4c4cf")
SHEARING = "#a2328c"
MAPPED = 1.6  # times the least FOS, where the colours of trial surfaces end
HALO = [withStroke(linewidth=3.2, foreground="white")]
ROW_STYLES: dict[str, dict[str, Any]] = {
    "nail": {"colors": "0.15", "linewidths": 1.3},
    "anchor": {"colors": "0.15", "linewidths": 1.3, "linestyles": "--"},
    "geosynthetic": {"colors": GREEN, "linewidths": 1.0},
}
SURFACES = {
    "mean": ("critical at mean values", "black", "--"),
    "sample": ("critical in this realisation", RED, "-"),
    "design_point": ("critical at the design point", RED, "-"),
}


def panels(case: Case, count: int, title: str, columns: int = 2, flat: float = 0.3) -> tuple[Figure, list[Axes]]:
    """Side by side, unless the section is so flat that they read better stacked."""
    ground = np.array(case.slope.ground)
    shape = (ground[:, 1].max() - case.slope.floor) * 1.15 / np.ptp(ground[:, 0])
    columns = min(columns, count) if shape > flat else 1
    rows, width = -(-count // columns), 10 if columns > 1 else 7.5
    figure = new_figure(
        width, rows * (min(max((width / columns - 1.3) * shape, 1.0), 4.5) + 0.6) + 1.0, title, equal_scale=True
    )
    return figure, [figure.add_subplot(rows, columns, i + 1) for i in range(count)]


def soil_shapes(section: Section) -> list[list[Floats]]:
    """For each soil, polygons that together cover it."""
    strips, shapes = section.strips(), [list[Floats]() for _ in section.strata]
    heights = np.maximum(np.concatenate([strips.tops, strips.base[:, None]], axis=1), strips.base[:, None])
    for layer, soils in enumerate(strips.soil.T):
        top, bottom = strips.line(heights[:, layer]), strips.line(heights[:, layer + 1])
        for first, last in pairwise(2 * np.flatnonzero(np.diff(soils, prepend=-1, append=-1))):
            shapes[soils[first // 2]].append(np.vstack([top[first:last], bottom[first:last][::-1]]))
    return shapes


def soil_borders(section: Section) -> list[Floats]:
    """The lines between the soils, and a base that is not level."""
    if not any(stratum.extent.is_zone for stratum in section.strata):
        strips = section.strips()
        return [strips.line(np.maximum(top, strips.base)) for top in strips.tops.swapaxes(0, 1)[1:]] + [section.base]
    import shapely  # only studies with zones wait for it

    whole = (
        shapely.union_all(shapely.make_valid([*map(shapely.Polygon, own)]), grid_size=1e-6)
        for own in soil_shapes(section)
    )
    parts = shapely.get_parts(shapely.get_parts(list(whole)))
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(parts)]


def soil_fill(index: int) -> str:
    return SOIL_FILLS[index % len(SOIL_FILLS)]


def draw_section(
    axes: Axes, case: Case, fill: bool = True, dataset: xr.Dataset | None = None, phreatic: bool = True
) -> None:
    """Soils, water, loads and nails. The case's `dataset` has the water table that a flow or a grid gave."""
    section = section_of(case)
    ground, base = section.ground, section.floor
    height = ground[:, 1].max() - base
    for i, (soil, shapes) in enumerate(zip(case.soils, soil_shapes(section), strict=True)) if fill else ():
        label = "\u200b" + wrapped(soil.name or f"soil {i}", 30)  # a label that starts with _ would be hidden
        axes.add_collection(PolyCollection(shapes, color=soil_fill(i), linewidths=0.3, label=label))
    axes.add_collection(LineCollection(soil_borders(section), colors="0.35", linewidths=0.6))
    axes.plot(*ground.T, color="black", linewidth=1.2)
    lowest, highest = base, ground[:, 1].max()
    for i, (stratum, dashes) in enumerate(zip(section.strata, cycle([":", (0, (6, 2))]), strict=False)):
        if (line := stratum.water_table) is not None:
            axes.plot(*line.T, color=BLUE, linewidth=1, linestyle=dashes, label=f"piezometric line of soil {i}")
            highest = max(highest, line[:, 1].max())
    table = dataset["water_line"].values if dataset and "water_line" in dataset else section.water_table
    if table is not None:
        at = geometry.breaks([ground, table], *ground[[0, -1], 0])
        at = np.column_stack([at[:-1] + 1e-7, at[1:] - 1e-7]).ravel()
        level, surface = geometry.level(table, at), geometry.level(ground, at)
        if phreatic:
            axes.plot(at, level, color=BLUE, linewidth=1.2, linestyle="-.", label="water table")
        axes.fill_between(at, surface, np.maximum(level, surface), color=SKY, alpha=0.35, linewidth=0)
        highest = max(highest, level.max())
    for i, load in enumerate(section.surcharges):
        ends, size = np.stack([load.line[:-1], load.line[1:]], axis=1), np.abs(load.tractions).max() or 1
        bands = list(np.concatenate([ends, (ends - 0.04 * height * load.tractions / size)[:, ::-1]], axis=1))
        axes.add_collection(PolyCollection(bands, color=ORANGE, linewidths=0, label=None if i else "surcharge"))
    for i, force in enumerate(case.line_loads):
        above = geometry.level(ground, force.x) + 0.035 * height
        axes.plot(force.x, above, "v", color=ORANGE, markeredgecolor="black", label=None if i else "line load")
    outline = Polygon([*ground, *section.base[::-1]], transform=axes.transData)
    for drain in case.water.seepage.drains if case.water and case.water.seepage else ():
        axes.plot(*np.array(drain).T, color=PURPLE, linewidth=4, label="drain")[0].set_clip_path(outline)
    for kind, style in ROW_STYLES.items():
        if bars := [np.array([row.head, row.tip]) for row in section.rows if row.kind == kind]:
            lowest = min(lowest, min(bar[1, 1] for bar in bars) - 0.02 * height)
            axes.add_collection(LineCollection(bars, label=f"{kind}s", path_effects=None if fill else HALO, **style))
    if panels := [row.panel for row in section.rows if row.panel is not None]:
        axes.add_collection(LineCollection(panels, colors="0.45", linewidths=3.5, label="facing", zorder=3))
    axes.set(
        xlim=ground[[0, -1], 0],
        ylim=(lowest, highest + 0.1 * height),
        xlabel="x (m)",
        ylabel="elevation (m)",
        aspect="equal",
    )
    axes.locator_params(axis="x", nbins=4 if abs(ground[0, 0]) > 1e4 else 7)


def with_water(table: Floats | None) -> xr.Dataset | None:
    """As `draw_section` takes it."""
    return None if table is None else xr.Dataset({"water_line": (("point", "xy"), table)})


def with_crack(case: Case, points: Floats) -> Floats:
    """The surface, and on up to the ground if it ends below it."""
    ground = ground_of(case)
    top = min(geometry.level(ground, points[-1, 0], side) for side in ("left", "right"))
    return np.vstack([points, [points[-1, 0], max(top, points[-1, 1])]])


def draw_surface(axes: Axes, case: Case, points: Any, **style: Any) -> None:
    axes.plot(*with_crack(case, points).T, path_effects=HALO, linewidth=1.7, **style)


def fos_name(case: Case, surface: str = "mean") -> str:
    return "factored FOS" if case.analysis.partial_factors and surface == "mean" else "FOS"


def label_loads(axes: Axes, case: Case) -> None:
    section = section_of(case)
    above: dict[str, Any] = {"xytext": (0, 13), "textcoords": "offset points", "ha": "center", "fontsize": 8}
    for load, drawn in zip(case.surcharges, section.surcharges, strict=True):
        axes.annotate(f"{load.pressure.mean:g} kPa, {load.kind}", tuple(drawn.line[[0, -1]].mean(axis=0)), **above)
    for force in case.line_loads:
        axes.annotate(f"{force.force:g} kN/m", (force.x, float(geometry.level(section.ground, force.x))), **above)


def draw_named_surface(axes: Axes, case: Case, dataset: xr.Dataset, name: str, with_fos: bool = True) -> None:
    (label, colour, dashes), chosen = SURFACES[name], dataset[["points", "surface_fos"]].sel(surface=name)
    if np.isfinite(fos := chosen["surface_fos"].item()) and np.isfinite(chosen["points"]).all():
        label += f", {fos_name(case, name)} {fos:.3f}" * with_fos
        draw_surface(axes, case, chosen["points"].values, color=colour, linestyle=dashes, label=label)
    if (
        name == "mean"
        and with_fos
        and "thrust_line" in dataset
        and np.isfinite(line := dataset["thrust_line"].values).all(1).any()
    ):
        label = f"its line of thrust, \u03bb {dataset['lambda'].item():.2f}"
        axes.plot(*line.T, color="black", linestyle=":", linewidth=1.1, label=label)


def draw_field(axes: Axes, case: Case, values: Any, label: str, **style: Any) -> None:
    """`values` is (ny, nx) over the box of ground and base."""
    ground, base = ground_of(case), case.slope.floor
    box = (ground[0, 0], ground[-1, 0], base, ground[:, 1].max())
    x, y = (
        np.linspace(low, high, 2 * n + 1)[1::2]
        for low, high, n in zip(box[::2], box[1::2], values.shape[::-1], strict=True)
    )
    buried = values[y[:, None] <= geometry.level(ground, x)]
    scale = {"vmin": buried.min(), "vmax": buried.max(), "cmap": "viridis"} if buried.size else {}
    image = axes.imshow(values, origin="lower", extent=box, interpolation="nearest", **(scale | style))
    image.set_clip_path(Polygon([*ground, *base_of(case)[::-1]], transform=axes.transData))
    axes.figure.colorbar(image, cax=axes.inset_axes((1.03, 0, 0.03, 1)), label=label)


def legend_below(figure: Figure, *all_axes: Axes) -> None:
    entries = {label: own for axes in all_axes for own, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    if entries:
        columns = 3 if figure.get_figwidth() < 8 and len(entries) > 3 else 4
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)


def random_strengths(case: Case) -> list[str]:
    return [name for name in STRENGTHS if any(name in soil.random_strengths for soil in case.soils)]


@ours
def as_drawn(case: Case, title: str, water: Floats | None = None) -> Figure:
    """`water` is the table that a flow or a grid gave."""
    figure, (axes,) = panels(case, 1, title)
    draw_section(axes, case, dataset=with_water(water))
    legend_below(figure, axes)
    return figure


@ours
def section(case: Case, dataset: xr.Dataset, title: str, shown: str = "sample", labelled: bool = False) -> Figure:
    """The fields and the surface named `shown`, with the surface at mean values; soils alone if there are no fields."""
    names = random_strengths(case) if "map" in dataset else []
    figure, all_axes = panels(case, len(names) or 1, title)
    for i, axes in enumerate(all_axes):
        if names:
            draw_field(axes, case, dataset[names[i]].sel(map=shown).values, LABELS[names[i]])
        draw_section(axes, case, fill=not names, dataset=dataset)
        for surface in ("mean", shown) if names else ("mean",):
            draw_named_surface(axes, case, dataset, surface)
        if labelled:
            label_loads(axes, case)
    legend_below(figure, all_axes[0])
    return figure


@ours
def realisation(
    case: Case, maps: dict[str, Floats], water: Floats | None, points: Floats, fos: float, title: str
) -> Figure:
    """`maps` has each strength over the box of ground and base, and `water` is its water table."""
    names, wet = random_strengths(case), with_water(water)
    figure, all_axes = panels(case, len(names) or 1, title)
    for i, axes in enumerate(all_axes):
        if names:
            draw_field(axes, case, maps[names[i]], LABELS[names[i]])
        draw_section(axes, case, fill=not names, dataset=wet)
        if np.isfinite(fos):
            draw_surface(axes, case, points, color=RED, label=f"slip surface, FOS {fos:.3f}")
    legend_below(figure, all_axes[0])
    return figure


@ours
def mechanism(case: Case, dataset: xr.Dataset, audit: xr.Dataset, state: str, title: str) -> Figure:
    """Where the audit's mechanism shears, beside the method's own surface."""
    figure, (axes,) = panels(case, 1, title)
    draw_section(axes, case, dataset=dataset)
    _draw_shearing(axes, audit["triangles"].values, audit["shear_rate"].values)
    if "fos_lower" in audit:
        label = f"shearing by limit analysis, {fos_name(case, state)} {audit['fos_lower'].item():.3f}"
        label += f" to {audit['fos_upper'].item():.3f}"
    else:
        label = f"shearing by finite elements, {STATES[audit.attrs['state']]}"
    axes.fill_between([], [], color=SHEARING, label=label)
    if state in dataset["surface"]:
        draw_named_surface(axes, case, dataset, state)
    handles, labels = axes.get_legend_handles_labels()
    figure.set_figheight(figure.get_figheight() + 0.12 * max(len(labels) - 4, 0))
    figure.legend(handles, labels, loc="outside lower center", ncols=2)
    return figure


def _draw_shearing(axes: Axes, triangles: Floats, rates: Floats) -> None:
    rates = np.clip(rates, 0, 1)
    colours = [to_rgba(SHEARING, alpha) for alpha in np.sqrt(rates).tolist()]
    # Their edges keep a band in sight that is thinner than a pixel.
    axes.add_collection(PolyCollection(list(triangles), facecolors=colours, edgecolors=colours, linewidths=2 * rates))
    strong = triangles[rates > 0.2].reshape(-1, 2)
    if len(strong) and np.ptp(strong, axis=0).max() < 0.08 * np.ptp(axes.get_xlim()):
        axes.plot(
            *strong.mean(axis=0), "o", markersize=32, markerfacecolor="none", markeredgecolor=SHEARING, clip_on=False
        )


@ours
def shear_figure(case: Case, triangles: Floats, rates: Floats) -> Figure:
    figure, (axes,) = panels(case, 1, "")
    draw_section(axes, case)
    _draw_shearing(axes, triangles, rates)
    return figure


@ours
def trial_map(case: Case, points: Floats, fos: Floats) -> Figure:
    figure, (axes,) = panels(case, 1, "")
    order, scale = np.argsort(-fos), Normalize(fos.min(), min(fos.max(), MAPPED * fos.min()))
    lines = LineCollection(list(points[order]), array=fos[order], cmap="viridis", norm=scale, linewidths=0.6, zorder=0)
    axes.add_collection(lines)
    draw_section(axes, case, fill=False)
    draw_surface(axes, case, points[order[-1]], color=RED)
    figure.colorbar(lines, cax=axes.inset_axes((1.03, 0, 0.03, 1)), label=fos_name(case), extend="max")
    return figure


def cloud(case: Case, dataset: xr.Dataset, title: str) -> Figure:
    figure, (axes,) = panels(case, 1, title)
    draw_section(axes, case, dataset=dataset)
    points, fos = dataset["cloud_points"].values, dataset["cloud_fos"].values
    for chosen, colour, label in ((np.isfinite(fos) & (fos >= 1), BLUE, "stands"), (fos < 1, RED, "fails")):
        if count := int(chosen.sum()):
            alpha = min(max(4 / count, 0.15), 0.9)
            axes.add_collection(LineCollection(list(points[chosen]), colors=colour, linewidths=0.8, alpha=alpha))
            axes.plot([], [], color=colour, label=f"{label} ({count} of {len(fos)})")
    draw_named_surface(axes, case, dataset, "mean")
    legend_below(figure, axes)
    return figure


def sliding(case: Case, dataset: xr.Dataset, pf: float, title: str) -> Figure:
    figure, (axes,) = panels(case, 1, title)
    chances = np.ma.masked_equal(pf * dataset["sliding_share"].values.astype(float), 0)
    draw_field(axes, case, chances, "chance of sliding", cmap="YlOrRd", vmin=0, vmax=pf)
    draw_section(axes, case, fill=False, dataset=dataset)
    legend_below(figure, axes)
    return figure


def conditioned(case: Case, dataset: xr.Dataset, title: str) -> Figure:
    assert case.field
    maps = [(name, moment) for name in random_strengths(case) for moment in ("mean", "spread")]
    figure, all_axes = panels(case, len(maps), title)
    for axes, (name, moment) in zip(all_axes, maps, strict=True):
        style = {} if moment == "mean" else {"cmap": "cividis", "vmin": 0}
        draw_field(axes, case, dataset[name].sel(map=moment).values, LABELS[name], **style)
        draw_section(axes, case, fill=False, dataset=dataset)
        readings = np.array([(o.x, o.y) for o in case.field.observations if o.quantity == name]).reshape(-1, 2)
        axes.plot(
            *readings.T,
            "o",
            color="white",
            markeredgecolor="black",
            markersize=2.5,
            markeredgewidth=0.4,
            label="readings",
        )
        axes.set_title("mean" if moment == "mean" else "standard deviation")
    legend_below(figure, all_axes[0])
    return figure
