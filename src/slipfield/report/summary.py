"""The `summary` job: summary.csv, summary.nc, design.csv and the tables."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from slipfield.common.files import write_if_changed
from slipfield.report.console import FINDINGS
from slipfield.report.findings.effects import effect_rows, effects_of
from slipfield.report.findings.findings import findings_of
from slipfield.report.findings.phrases import NO_RESULT, fos_text, short
from slipfield.results import netcdf
from slipfield.results.betas import beta_text, pf_text
from slipfield.results.cases import COLUMNS, OF_ELEMENTS, SAMPLING_FIGURES, SURFACE_SIZES, CaseResult, with_codes
from slipfield.results.checks import OVERALL, governing
from slipfield.results.job import Job, each_grid_once
from slipfield.results.manifest import DESIGNS
from slipfield.results.risk import OF_EVIDENCE
from slipfield.results.study_results import StudyResults
from slipfield.results.tables import Row, write_csv
from slipfield.study.as_ground.rows import quantities_of

MOST_PRINTED = 8  # cases; the findings stand in for a longer table
_TEXTS = ("warnings", "beta_bound", "audit", "diagnostics", "failure", "title")
AXIS_UNITS = {"theta": "m", "soil_cov": "1", "mesh": "1", "opt": "1"}


def write_summary(job: Job) -> None:
    summary_csv, summary_nc, tables = job.outputs
    results = StudyResults.read(job.frozen, job.cache)
    has_failures = any(case.failures for case in results.cases)
    has_titles = any(case.title for case in results.cases)
    rows = [
        with_codes(row)
        | ({"failure": "\n".join(case.failures)} if has_failures else {})
        | ({"title": case.title} if has_titles else {})
        for case in results.cases
        for row in case.rows
    ]
    # Columns are only ever added at the end, for programs that count them.
    last, left_out = [*OF_ELEMENTS, "title", *_of_evidence(results)], [*SAMPLING_FIGURES, *OF_EVIDENCE]
    columns = [name for name in rows[0] if name not in last + left_out] + [name for name in last if name in rows[0]]
    write_csv(summary_csv, [{name: row[name] for name in columns} for row in rows])
    seeds = sorted({case.data["reliability"]["seed"] for case in results.cases})
    netcdf.write(
        summary_dataset(results, rows), summary_nc, each_grid_once([case.data for case in results.cases]), seeds
    )
    of_each = {"diagnostics": _sampling_figures, "surfaces": _surfaces, "nails": nail_rows, "shares": share_rows}
    of_each |= {"nail_checks": _nail_checks, "checks": _governing_checks, "faces": _faces}
    for name, table in of_each.items():
        write_csv(tables / f"{name}.csv", (case.keys | row for case in results.solved for row in table(case)))
    write_csv(tables / "slices.csv", (row for case in results.solved for row in _slices(case)))
    write_csv(tables / "risk.csv", ({"case": case.number} | case.risk for case in results.solved if case.risk))
    write_csv(tables / "water.csv", (case.keys | case.flow_figures for case in results.solved if case.flow_figures))
    write_csv(tables / "evidence.csv", (case.keys | row for case in results.solved for row in case.updates))
    write_csv(tables / "audit.csv", (row for case in results.cases for row in audit_rows(case)))
    write_csv(tables / "pf_audit.csv", (with_codes(row) for case in results.cases for row in pf_audit_rows(case)))
    write_csv(tables / "options.csv", option_rows(results))
    _write_findings(results, tables)
    if designs := [with_codes(case.design_row) for case in results.cases if case.design or case.data.get("design")]:
        write_csv(summary_csv.with_name(DESIGNS), designs)


def _of_evidence(results: StudyResults) -> list[str]:
    return [*OF_EVIDENCE] if any("evidence" in case.data for case in results.cases) else []


def _write_findings(results: StudyResults, tables: Path) -> None:
    effects = effects_of(results)
    if results.axes:
        write_csv(tables / "effects.csv", effect_rows(results, effects))
    content = asdict(findings_of(results, effects)) | {"answers": _printed_table(results)}
    write_if_changed(tables / FINDINGS, json.dumps(content, indent=1))


def _printed_table(results: StudyResults) -> list[list[str]]:
    if not 1 < len(results.cases) <= MOST_PRINTED:
        return []
    rows = []
    for case in results.cases:
        answer, designed = case.answer, case.design_row if case.design else None
        rows.append(
            {name: short(cell) for name, cell in case.keys.items()}
            | {
                "title": short(case.title),
                results.fos_name.replace("FOS", "fos"): fos_text(case.fos) if case.is_solved else NO_RESULT,
            }
            | {"pf": pf_text(answer), "beta": beta_text(answer)}
            | {"beta by elements": beta_text(case.pf_audit.row) if case.pf_audit else ""}
            | {"engine": answer["engine"], "converged": "yes" if answer["converged"] else "no"}
            | {"design": "" if not designed else f"{designed['value']:.4g}" if designed["reached"] else "not met"}
        )
    columns = [name for name in rows[0] if any(row[name] for row in rows)]
    return [columns, *([row[name] for name in columns] for row in rows)]


def summary_dataset(results: StudyResults, rows: list[Row]) -> xr.Dataset:
    """The axes of a product are dimensions. A sample, or the rows of a table of cases, lie along `case`."""
    axes = {axis: results.values(axis) for axis in (results.axes if results.is_grid else ["case"])}
    axes["engine"] = list(dict.fromkeys(row["engine"] for row in rows))
    positions = [{value: i for i, value in enumerate(values)} for values in axes.values()]
    place = tuple([position[row[axis]] for row in rows] for axis, position in zip(axes, positions, strict=True))
    dataset = xr.Dataset(
        coords={axis: _coordinate(values) for axis, values in axes.items()}, attrs={"title": results.title}
    )
    for name in [
        *COLUMNS,
        "beta_bound",
        "audit",
        "diagnostics",
        *SAMPLING_FIGURES,
        *OF_ELEMENTS,
        *_of_evidence(results),
        *sorted(rows[0].keys() & {"failure", "title"}),
    ]:
        values = np.full([*map(len, axes.values())], *(("", object) if name in _TEXTS else (np.nan, float)))
        values[place] = [row[name] for row in rows]
        dataset[name] = list(axes), values
    if results.is_grid:
        dataset.coords["case"] = results.axes, np.arange(1, len(results.cases) + 1).reshape(values.shape[:-1])
    else:
        dataset.coords.update(
            {axis: ("case", _coordinate([c.keys[axis] for c in results.cases])) for axis in results.axes}
        )
    for axis in results.axes:
        dataset[axis].attrs = {"units": AXIS_UNITS.get(axis, "unit of the key"), "long_name": f"sweep axis {axis}"}
    return dataset


def _coordinate(values: list[Any]) -> Any:
    return np.array(values if all(isinstance(v, int | float) for v in values) else [str(v) for v in values])


def _sampling_figures(case: CaseResult) -> list[Row]:
    resolution = case.resolution
    resolution["mesh"] = "{} x {}".format(*resolution["mesh"])
    resolution = {
        name: resolution.get(name, math.nan) for name in ("mesh", "slices", "surfaces", "variables", "elements")
    }
    return [{name: row[name] for name in ("engine", *SAMPLING_FIGURES)} | resolution for row in case.rows]


def _surfaces(case: CaseResult) -> list[Row]:
    values = case.held
    return [
        {"critical_at": str(at), "fos": values["surface_fos"][i]}
        | dict(zip(("exit_x", "exit_y", "entry_x", "entry_y"), values["points"][i, [0, -1]].ravel(), strict=True))
        | dict(zip(("centre_x", "centre_y"), values["centre"][i], strict=True))
        | {name: values[name][i] for name in SURFACE_SIZES}
        | {"lambda": float(values.get("lambda", math.nan)) if at == "mean" else math.nan}
        for i, at in enumerate(values["surface"])
    ]


def audit_rows(case: CaseResult) -> list[Row]:
    audits = [] if case.is_twin else case.audits
    columns = "state", "fos", "fos_lower", "fos_upper", "verdict"
    return [{"case": case.number} | {name: getattr(audit, name) for name in columns} for audit in audits]


def pf_audit_rows(case: CaseResult) -> list[Row]:
    return [{"case": case.number} | audit.row | {"diagnostics": audit.doubts} for audit in [case.pf_audit] if audit]


def nail_rows(case: CaseResult) -> list[Row]:
    if "nail_force" not in case.held:
        return []
    held = {"nail_kind": ["nail"] * len(case.held["nail_force"])} | case.held  # older files hold nails alone
    columns = (held[f"nail_{name}"] for name in ("head", "force", "limit", "kind"))
    return [
        {"elevation": head[1], "force": force, "limited_by": str(limit), "kind": str(kind)}
        for head, force, limit, kind in zip(*columns, strict=True)
    ]


def _nail_checks(case: CaseResult) -> list[Row]:
    return [one.row for one in case.checks if one.name != OVERALL]


def _governing_checks(case: CaseResult) -> list[Row]:
    return [one.row for one in governing(case.checks)]


def _faces(case: CaseResult) -> list[Row]:
    return [{"falls_to": side, "fos": fos} for side, fos in case.faces.items()]


def _slices(case: CaseResult) -> list[Row]:
    """They are too many to hold for every case."""
    stored = netcdf.read_some(case.file, ["slice_column", "slice_table"]) if case.file else {}
    return [{"case": case.number} | row for row in slice_rows(stored)]


def slice_rows(stored: Mapping[Any, Any]) -> list[Row]:
    if "slice_table" not in stored:
        return []
    names, table = (np.asarray(stored[name]) for name in ("slice_column", "slice_table"))
    return [dict(zip(names.tolist(), row, strict=True)) for row in table.T.tolist()]


def option_rows(results: StudyResults) -> list[Row]:
    return [
        {"option": name, "case": case.number}
        | {key: case.answer[key] for key in ("fos", "pf", "pf_low", "pf_high", "beta", "beta_bound", "beta_elements")}
        | {"met": case.meets_code}
        | dict(zip(("steel", "nail_length"), quantities_of(case.case), strict=True))
        | {"risk": case.risk.get("risk", math.nan)}
        for name, case in results.options.items()
    ]


def share_rows(case: CaseResult) -> list[Row]:
    if "share" not in case.held:
        return []
    rows = []
    for key, share in zip(map(str, case.held["quantity"]), case.held["share"], strict=True):
        soil = case.data["soils"][int(key.split(".")[1])]["name"] if key.startswith("soils.") else ""
        rows.append({"quantity": key, "soil": soil, "share": share})
    return rows
