"""The data that explorer.js and case_view.js draw from."""

import base64
import json
import math
from typing import Any

import numpy as np

from slipfield.ground import geometry
from slipfield.report.figures import sections
from slipfield.report.figures.heat_maps import target_of
from slipfield.report.figures.style import COLOURS, LABELS
from slipfield.report.findings.phrases import NO_RESULT
from slipfield.report.merging import line
from slipfield.report.page import listing
from slipfield.results import netcdf
from slipfield.results.axes import axis_label
from slipfield.results.betas import beta_interval, beta_text
from slipfield.results.cases import CaseResult
from slipfield.results.study_results import StudyResults
from slipfield.study.as_ground.as_section import ground_of, section_of
from slipfield.study.case import Case

MAP_CELLS = 3_000_000  # over all cases, at a byte each
CELLS_PER_MAP = (300, 25_000)
Table = dict[CaseResult, listing.Cells]


class _Pool:
    """Holds once what many cases share, such as their section."""

    def __init__(self) -> None:
        self.items: list[Any] = []
        self._places: dict[str, int] = {}

    def place(self, item: Any) -> int:
        place = self._places.setdefault(json.dumps(item), len(self.items))
        if place == len(self.items):
            self.items.append(item)
        return place


def explorer_data(results: StudyResults, strongest_first: list[str], table: Table) -> dict[str, Any]:
    pool, featured = _Pool(), set(results.featured)
    axes = {axis.name: axis for axis in results.varying(results.cases)}
    cells = int(np.clip(MAP_CELLS / len(LABELS) / len(results.cases), *CELLS_PER_MAP))
    cases = []
    for result in results.cases:
        case = Case(**result.data)  # not result.case, which would stay in memory
        cases.append(
            {
                "number": result.number,
                "name": result.caption,
                "featured": result in featured,
                "at": {name: axis.positions[result.keys[name]] for name, axis in axes.items()},
                "cells": list(table[result].values()),
                **_quantities(result),
                "warnings": [pool.place(line(*one)) for one in result.diagnostics()],
                "moot": [pool.place(line(*one)) for one in result.diagnostics(moot=True)],
                "tables": [
                    pool.place([list(t[0]), *(list(r.values()) for r in t)]) for t in listing.case_tables(result)
                ],
                "resolution": pool.place(listing.resolution_text(result)),
                "section": pool.place(_section(case, result)),
                "surfaces": _surfaces(case, result, pool),
                "fields": _fields(case, result, cells),
            }
        )
    designed = next((case.data["design"]["vary"] for case in results.cases if case.design), None)
    return {
        "axes": [
            {
                "name": name,
                "label": axis.label,
                "numeric": axis.numeric,
                "log": axis.logarithmic,
                "named": axis.is_named,
            }
            | {"levels": [[place, str(value)] for value, place in axis.positions.items()]}
            for name in dict.fromkeys([*strongest_first, *axes])
            for axis in [axes[name]]
        ],
        "quantities": (
            {"beta": "reliability index \u03b2", "pf": "probability of failure"} if results.uncertain else {}
        )
        | {"fos": f"{results.fos_name} at mean values"}
        | ({"risk": listing.RISK} if any(case.risk for case in results.cases) else {})
        | ({"design": f"design: {axis_label(designed)}"} if designed else {}),
        "headings": list(table[results.cases[0]]),
        "fosName": results.fos_name,
        "target": target_of(results),
        "colours": COLOURS,
        "cases": cases,
        "pool": pool.items,
    }


def table_of(results: StudyResults) -> Table:
    rows = (
        listing.key_cells(case)
        | listing.estimate_cells(case.answer, results.fos_name)
        | ({} if case.is_solved else {results.fos_name: NO_RESULT})
        | {"\u03b2 by elements": beta_text(case.pf_audit.row) if case.pf_audit else ""}
        | listing.risk_cell(case)
        | {"audit": case.verdict, "warnings": str(len(case.diagnostics()) or "")}
        for case in results.cases
    )
    return dict(zip(results.cases, listing.without_blanks(rows), strict=True))


def _quantities(case: CaseResult) -> dict[str, Any]:
    """Each as its value and the ends of its interval. Where beta is a bound, so is Pf."""
    row = case.answer
    pf = {"": row["pf"], "lower": row["pf_high"], "upper": row["pf_low"]}[row["beta_bound"]]
    reached = case.design and case.design_row["reached"]
    quantities = {
        "beta": [row["beta"], *beta_interval(row)],
        "pf": [pf, row["pf_low"], row["pf_high"]],
        "fos": [row["fos"]],
        "risk": [case.risk.get("risk", math.nan)],
        "design": [case.design_row["value"] if reached else math.nan],
    }
    return {
        name: [float(f"{n:.6g}") if math.isfinite(n) else None for n in numbers] for name, numbers in quantities.items()
    } | {"bound": row["beta_bound"], "converged": bool(row["converged"])}


def _line(points: Any) -> list[list[float]]:
    """As x and y, to the millimetre."""
    return np.asarray(points, float).T.round(3).tolist()


def _section(case: Case, result: CaseResult) -> dict[str, Any]:
    section = section_of(case)
    table = result.held.get("water_line", section.water_table)
    spans = [
        geometry.along(load.line, np.linspace(0, geometry.stations(load.line)[-1], 12)) for load in section.surcharges
    ]
    x = np.array([load.x for load in section.line_loads])
    loads = np.vstack([*spans, np.column_stack([x, geometry.level(section.ground, x)])])
    return {
        "ground": _line(section.ground),
        "base": _line(section.base),
        "soils": [
            {"name": soil.name or f"soil {i}", "shapes": list(map(_line, shapes)), "fill": sections.soil_fill(i)}
            for i, (soil, shapes) in enumerate(zip(case.soils, sections.soil_shapes(section), strict=True))
        ],
        "borders": list(map(_line, sections.soil_borders(section))),
        "water": None if table is None else _line(table),
        "rows": [{"kind": row.kind, "line": _line([row.head, row.tip])} for row in section.rows],
        "facing": [_line(row.panel) for row in section.rows if row.panel is not None],
        "drains": [_line(list(drain)) for drain in case.water.seepage.drains]
        if case.water and case.water.seepage
        else [],
        "loads": _line(loads) if len(loads) else None,
    }


def _surfaces(case: Case, result: CaseResult, pool: _Pool) -> list[dict[str, Any]]:
    names = {"mean": "at mean values", "design_point": "at the design point"}
    return [
        {
            "name": f"critical {names[at]}, {sections.fos_name(case, at)} {fos:.3f}",
            "at": at,
            "line": pool.place(_line(sections.with_crack(case, points))),
        }
        for at, fos, points in zip(*(result.held[name] for name in ("surface", "surface_fos", "points")), strict=True)
        if at in names and math.isfinite(fos) and np.isfinite(points).all()
    ]


def _fields(case: Case, result: CaseResult, most_cells: int) -> list[dict[str, Any]]:
    """The design point's maps in 256 steps, on an even choice of their cells."""
    names = sections.random_strengths(case)
    if not result.file or "design_point" not in result.held["surface"] or result.resolution["mesh"] == [1, 1]:
        return []
    stored = netcdf.read_some(result.file, ["map", "x", "y", *names])
    if "design_point" not in stored.get("map", []):
        return []
    step = math.ceil(math.sqrt(stored["x"].size * stored["y"].size / most_cells))
    columns, rows = (slice(min(step, stored[name].size) // 2, None, step) for name in "xy")
    x, y, fields = stored["x"][columns], stored["y"][rows], []
    buried = y[:, None] <= geometry.level(ground_of(case), x)
    for name in names:
        values = stored[name][list(stored["map"]).index("design_point"), rows, columns]
        if not buried.any() or not np.isfinite(values).all():
            continue
        low, high = float(values[buried].min()), float(values[buried].max())
        steps = np.clip((values - low) / (high - low or 1) * 255, 0, 255).round().astype(np.uint8)
        spans = {name: [round(at[0], 3), round(at[-1], 3), len(at)] for name, at in (("x", x), ("y", y))}
        coded = base64.b64encode(steps.tobytes()).decode()
        fields.append({"label": LABELS[name], "low": low, "high": high, "steps": coded, **spans, "every": step})
    return fields
