"""Realisations as the NetCDF file that the user's command reads. docs/decisions.md describes it."""

import math
from typing import Any

import numpy as np
import xarray as xr

from slipfield.common.arrays import Floats
from slipfield.ground import geometry
from slipfield.ground.realisation import Realisation
from slipfield.mechanics.external.batches import solved
from slipfield.mechanics.protocol import Mechanics, Outcome, Tally
from slipfield.mechanics.settings import Command
from slipfield.mechanics.surfaces import Surfaces

_MAP = "realisation", "y", "x"


class OutsideSolver(Mechanics):
    @property
    def _command(self) -> Command:
        assert self.settings.command
        return self.settings.command

    def solve(self, realisation: Realisation, count: int, tally: Tally | None = None) -> Outcome:
        command = self._command
        batches = (range(first, min(first + command.batch, count)) for first in range(0, count, command.batch))
        fos = np.concatenate([solved(command, self._input(realisation.copy_of([*own]), len(own))) for own in batches])
        if tally:
            tally.add(failures=(fos < 1).sum(), unresolved=(np.abs(fos - 1) < command.resolution * 0.99).sum())
        return Outcome.along(fos, np.full((count, 2, 2), math.nan))

    def measure(self, surfaces: Surfaces) -> dict[str, Floats]:
        """The solver does not say where the slope fails."""
        unknown = dict.fromkeys(("radius", "area", "depth", "from_plane", "from_circle"), surfaces.centres[:, 0])
        return {"points": surfaces.points, "centre": surfaces.centres} | unknown

    def _input(self, realisation: Realisation, count: int) -> xr.Dataset:
        command, ground, section, at = self._command, self.ground, self.section, self.ground.scalar_rows
        across, up = ground.cell_centres(ground.drawn_mesh)
        x, y = np.meshgrid(across, up)
        cohesion, tan_phi = (np.moveaxis(own, -1, 0) for own in ground.strengths_at(realisation, x, y, count))
        scalars, soils = realisation.scalars[:, :count].T, len(section.strata)
        lanes = range(count if section.water_knots or section.states else 1)
        pressures = [section.in_state(*ground.water_in(realisation, lane)).at(x, y).pore_pressure for lane in lanes]
        is_inside = (geometry.level(section.base, x) <= y) & (y <= geometry.level(section.ground, x))
        kh = scalars[:, at.quake] / scalars[:, at.unit_weight] if section.kh is None else np.full(count, section.kh)
        variables = {
            "cohesion": (_MAP, cohesion.astype(np.float32), "kPa"),
            "friction_angle": (_MAP, np.degrees(np.arctan(tan_phi)), "degree"),
            "pore_pressure": (_MAP, np.broadcast_to(pressures, cohesion.shape).astype(np.float32), "kPa"),
            "soil_number": (("y", "x"), np.where(is_inside, section.at(x, y).soil, -1).astype(np.int32), "1"),
            "unit_weight": (("realisation", "soil"), scalars[:, at.unit_weight :][:, :soils], "kN/m3"),
            "pressure": (("realisation", "surcharge"), scalars[:, at.surcharge :][:, : len(section.surcharges)], "kPa"),
            "kh": ("realisation", kh, "1"),
            "ground": (("point", "xy"), section.ground, "m"),
            "realisation": ("realisation", np.arange(count, dtype=np.int32), "1"),
            "x": ("x", across, "m"),
            "y": ("y", up, "m"),
        } | self._bars(realisation.bars[:, :count].T)
        described = {name: (dims, own, {"units": unit}) for name, (dims, own, unit) in variables.items() if own.size}
        return xr.Dataset(described, attrs={"case": command.case, "resolution": command.resolution})

    def _bars(self, bars: Floats) -> dict[str, Any]:
        if not (rows := self.section.rows):
            return {}
        at, pieces = self.ground.bar_rows, [np.column_stack([row.cuts[:-1], row.cuts[1:]]) for row in rows]
        return {
            "row_ends": (("row", "end", "xy"), np.array([[row.head, row.tip] for row in rows]), "m"),
            "row_spacing": ("row", np.array([row.spacing for row in rows]), "m"),
            "tensile_capacity": (("realisation", "row"), bars[:, at.tensile : at.head], "kN"),
            "head_capacity": (("realisation", "row"), bars[:, at.head : at.rate], "kN"),
            "pullout_capacity": (("realisation", "piece"), bars[:, at.rate : at.before], "kN/m"),
            "piece_row": ("piece", np.repeat(np.arange(len(rows), dtype=np.int32), list(map(len, pieces))), "1"),
            "piece_ends": (("piece", "end"), np.vstack(pieces), "m"),
        }
