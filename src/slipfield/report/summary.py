"""The `summary` job: summary.csv, summary.nc, design.csv and the tables."""

import json
from typing import Any

import numpy as np
import xarray as xr

from slipfield.report.results import COLUMNS, DIAGNOSTICS, CaseResult, StudyResults
from slipfield.report.tables import Row, write_csv
from slipfield.storage import manifest, netcdf
from slipfield.storage.job import Job

DESIGN_COLUMNS = (
    "value",
    "beta",
    "reached",
    "steel",
    "nail_length",
    "pf",
    "pf_low",
    "pf_high",
    "limited_by",
    "warnings",
)
AXIS_UNITS = {"theta": "m", "soil_cov": "1", "mesh": "1", "opt": "1"}


def write_summary(job: Job) -> None:
    summary_csv, summary_nc, tables = job.outputs
    results, design_csv = StudyResults.read(job.frozen, job.cache), summary_csv.with_name("design.csv")
    rows = [row for case in results.cases for row in case.rows]
    write_csv(summary_csv, [{name: row[name] for name in row if name not in DIAGNOSTICS} for row in rows])
    seeds = sorted({case.data["reliability"]["seed"] for case in results.cases})
    netcdf.write(_dataset(results, rows), summary_nc, [case.data for case in results.cases], seeds)
    for name, table in (
        ("diagnostics", _diagnostics),
        ("surfaces", _surfaces),
        ("nails", nail_rows),
        ("shares", share_rows),
    ):
        if found := [case.keys | row for case in results.cases for row in table(case)]:
            write_csv(tables / f"{name}.csv", found)
    design_csv.unlink(missing_ok=True)
    if designs := design_rows(results):
        write_csv(design_csv, designs)
    manifest.record(summary_csv.parent, "summary", [*job.outputs, *([design_csv] if designs else [])])


def design_rows(results: StudyResults) -> list[Row]:
    return [
        case.keys | {name: case.design[name].item() for name in DESIGN_COLUMNS} for case in results.cases if case.design
    ]


def _dataset(results: StudyResults, rows: list[Row]) -> xr.Dataset:
    """The axes of a product are dimensions. The rows of a table of cases lie along `case`."""
    axes = {axis: results.values(axis) for axis in (results.axes if results.is_grid else ["case"])}
    axes["engine"] = list(dict.fromkeys(row["engine"] for row in rows))
    positions = [{value: i for i, value in enumerate(values)} for values in axes.values()]
    place = tuple([position[row[axis]] for row in rows] for axis, position in zip(axes, positions, strict=True))
    dataset = xr.Dataset(
        coords={axis: _coordinate(values) for axis, values in axes.items()}, attrs={"title": results.title}
    )
    for name in COLUMNS + DIAGNOSTICS:
        values = np.full([*map(len, axes.values())], *(("", object) if name == "warnings" else (np.nan, float)))
        values[place] = [str(row[name]) if name == "warnings" else row[name] for row in rows]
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


def _diagnostics(case: CaseResult) -> list[Row]:
    resolution = json.loads(case.estimates.attrs["resolution"])
    resolution["mesh"] = "{} x {}".format(*resolution["mesh"])
    return [{name: row[name] for name in ("engine", *DIAGNOSTICS)} | resolution for row in case.rows]


def _surfaces(case: CaseResult) -> list[Row]:
    values = {name: case.estimates[name].values for name in ("surface", "surface_fos", "points", "centre")}
    sizes = {name: case.estimates[name].values for name in ("radius", "area", "depth", "from_plane", "from_circle")}
    return [
        {"critical_at": str(at), "fos": values["surface_fos"][i]}
        | dict(zip(("exit_x", "exit_y", "entry_x", "entry_y"), values["points"][i, [0, -1]].ravel(), strict=True))
        | dict(zip(("centre_x", "centre_y"), values["centre"][i], strict=True))
        | {name: size[i] for name, size in sizes.items()}
        for i, at in enumerate(values["surface"])
    ]


def nail_rows(case: CaseResult) -> list[Row]:
    if "nail_force" not in case.estimates:
        return []
    columns = (case.estimates[f"nail_{name}"].values for name in ("head", "force", "limit"))
    return [
        {"elevation": head[1], "force": force, "limited_by": str(limit)}
        for head, force, limit in zip(*columns, strict=True)
    ]


def share_rows(case: CaseResult) -> list[Row]:
    if "share" not in case.estimates:
        return []
    rows = []
    for key, share in zip(map(str, case.estimates["quantity"].values), case.estimates["share"].values, strict=True):
        soil = case.data["soils"][int(key.split(".")[1])]["name"] if key.startswith("soils.") else ""
        rows.append({"quantity": key, "soil": soil, "share": share})
    return rows
