"""Flows in NetCDF. A state is one knot of what is uncertain in a flow, and moment 0 is the steady start."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from slipfield.common.arrays import Floats
from slipfield.ground.heads import Flow, Lattice
from slipfield.ground.section import Section
from slipfield.ground.seepage.exits import flow_figures
from slipfield.results import netcdf

_BALANCE = {
    "inflow": ("m2/s", "steady flow into the section"),
    "outflow": ("m2/s", "steady flow out of the section"),
    "fallen": ("m2", "rain on open ground, beyond the steady infiltration"),
    "entered": ("m2", "water that has entered the soil, by the last moment"),
    "left": ("m2", "water that has left it"),
    "stored": ("m2", "water that it holds then, beyond what it did at the start"),
}
OF_FLOW = {
    "discharge": ("m2/s", "water that leaves the soil, at mean values"),
    "exit_gradient": ("1", "greatest hydraulic gradient out of the ground, at mean values"),
    "exit_x": ("m", "x of the greatest exit gradient"),
    "exit_y": ("m", "y of the greatest exit gradient"),
}


def _described(dimensions: Any, values: Any, units: str, name: str) -> xr.Variable:
    return xr.Variable(dimensions, values, {"units": units, "long_name": name})


def _lattice_variables(lattice: Lattice) -> dict[str, xr.Variable]:
    return {
        "column_top": _described(("column", "xy"), lattice.top, "m", "x and y of the ground above each column"),
        "below_ground": _described("row", lattice.depths, "m", "depth of each row below the ground"),
    }


def head_variables(section: Section) -> dict[str, xr.Variable]:
    """Of one case at mean values."""
    heads, table = section.heads, section.water_table
    if not heads or table is None:
        return {}
    found = _lattice_variables(heads.lattice) | {
        "pressure_head": _described(("column", "row"), heads.values.astype(np.float32), "m", "pressure head"),
        "water_line": _described(("water_point", "xy"), table, "m", "x and y of the water table"),
    }
    return found | {name: _described((), value, *OF_FLOW[name]) for name, value in flow_figures(section).items()}


def write_flows(flows: Sequence[Flow], hours: list[float], mean: int, path: Path, problems: Any) -> None:
    lattice, arrows = flows[0].lattice, flows[mean].arrows.astype(float)
    heads = np.array([flow.heads for flow in flows])
    variables = _lattice_variables(lattice) | {
        "hours": _described("moment", hours, "h", "time since the start; the first is the steady start"),
        "pressure_head": _described(("state", "moment", "column", "row"), heads, "m", "pressure head"),
        "discharge": _described(
            ("state", "moment"), [f.discharges for f in flows], "m2/s", "water that leaves the soil"
        ),
        "mean_state": _described((), mean, "1", "index of the state at mean values"),
        "flow_point": _described(("triangle", "xy"), arrows[:, :2], "m", "x and y of the middle of each triangle"),
        "flow_velocity": _described(("triangle", "xy"), arrows[:, 2:], "m/s", "steady Darcy velocity at mean values"),
    }
    for name in flows[0].balance:
        variables[name] = _described("state", [flow.balance[name] for flow in flows], *_BALANCE[name])
    netcdf.write(xr.Dataset(variables), path, problems, seed=None)


def read_flows(path: Path, moment: int) -> list[Flow]:
    """Each state's, at the start and at that moment."""
    return [flow.at(moment) for flow in read_whole_flows(path)[0]]


def read_whole_flows(path: Path) -> tuple[list[Flow], Floats]:
    """Each state's, and the hours of their moments."""
    small = ("column_top", "below_ground", "flow_point", "flow_velocity", "hours", "discharge", *_BALANCE)
    found = netcdf.read_some(path, [*small, "pressure_head"])
    lattice, heads = Lattice(found["column_top"], found["below_ground"]), found["pressure_head"]
    arrows = np.hstack([found["flow_point"], found["flow_velocity"]])
    balances = ({name: float(found[name][i]) for name in _BALANCE if name in found} for i in range(len(heads)))
    each = zip(heads, balances, found.get("discharge", np.full(heads.shape[:2], np.nan)), strict=True)
    return [Flow(lattice, own, arrows, balance, discharges) for own, balance, discharges in each], found["hours"]
