"""A slope as a limit state, and one realisation of it."""

import math
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
from threadpoolctl import threadpool_limits

from slipfield.common.arrays import Floats
from slipfield.common.errors import InputError
from slipfield.ground import geometry
from slipfield.mechanics.settings import Permit
from slipfield.model import describe
from slipfield.model.limit_state import ModelLimitState, as_numbers, run_engine
from slipfield.model.model import Model
from slipfield.reliability.estimate import Estimate
from slipfield.reliability.mcs import realisations_of
from slipfield.study.case import Case
from slipfield.study.keys.field_keys import STRENGTHS
from slipfield.study.keys.key_units import unit_of

if TYPE_CHECKING:  # they are slow to load, and an engine does without them
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure

DRAWN_MESH = 300  # at least, each way, so that a soil ends at its boundary and not at a cell's


class SlopeLimitState(ModelLimitState):
    """g(u) = FOS - 1, where FOS is the critical one in the realisation that u stands for.

    An instance keeps working arrays, so give each thread its own.
    """

    def __init__(self, case: Case, *, allow_command: bool = False) -> None:
        if not isinstance(case, Case):
            raise InputError(f"give one case, such as load_study(path).cases[0], not a {type(case).__name__}")
        super().__init__(Model(case, permit=Permit() if allow_command is True else None))
        self.fos_at_mean = float(self.model.at_mean.fos[0])  # the critical FOS at mean values
        self._estimates: dict[str, Estimate] = {}

    @property
    def mean_fos(self) -> float:
        """An older name of `fos_at_mean`."""
        return self.fos_at_mean

    @cached_property
    def variables(self) -> "pd.DataFrame":
        """What each entry of u stands for: one `term` of the quantity at a `key`."""
        import pandas as pd

        variables, quantities = self.model.variables, self.model.case.quantities
        columns = ["key", "term", "variance_share", "distribution", "mean", "sd", "unit"]
        rows = [
            (key, term, share, law.name, law.mean, law.sd, _unit_of(key))
            for mixer in variables.mixers
            for key in mixer.keys
            for law in [quantities[key].law]
            for term, share in enumerate(mixer.basis.variances.tolist())
        ]
        return pd.DataFrame(rows, pd.RangeIndex(len(rows), name="variable"), columns)

    def realisation(self, u: Any) -> "RealisedSlope":
        """The slope at one vector u; or, given a whole number, in that realisation of the case's Monte Carlo run."""
        if not (u := as_numbers("u", u)).ndim:
            seed = self.model.case.reliability.seed
            (u,) = realisations_of(seed, self.dimension, np.array([_checked_number("realisation", u.item())]))
        if u.shape not in ((self.dimension,), (1, self.dimension)):
            raise InputError(f"give one u of {self.dimension} values, or a realisation's number; this is {u.shape}")
        return RealisedSlope(self.model, u.reshape(-1))

    def failure(self, number: int, engine: str | None = None) -> "RealisedSlope":
        """That failing sample, from 0, of one of the case's sampling engines, which is run as the workflow runs it."""
        sampling = [name for name in self.model.case.reliability.engines if name != "form"] * bool(self.dimension)
        engine = str(engine).lower() if engine else ("arbis" if "arbis" in sampling else next(iter(sampling), ""))
        if engine not in sampling:
            raise InputError(f"the case's sampling engines are: {', '.join(sampling) or 'none'}")
        if engine not in self._estimates:
            with threadpool_limits(1):
                self._estimates[engine] = run_engine(self, engine)
        failures = self._estimates[engine].failures
        count = failures.sizes["failure"] if failures else 0
        if not failures or _checked_number("failure", number) >= count:
            raise InputError(f"{engine} has {count:,} failing samples, which are numbered from 0")
        return self.realisation(failures["u"][number])

    def __repr__(self) -> str:
        method = self.model.case.analysis.method
        return f"<Slope by {method}: FOS {self.fos_at_mean:.3f} at mean values, {self.dimension:,} variables>"

    def _repr_html_(self) -> str:
        by_key = self.variables.groupby("key", sort=False)
        table = by_key[["distribution", "mean", "sd", "unit"]].first().assign(terms=by_key.size())
        return f"<p>{escape(repr(self)[1:-1])}</p>{table.to_html() if self.dimension else ''}"


class RealisedSlope:
    """The slope in one realisation: its `fos`, its critical slip `surface`, and the `area` in m2 that slides."""

    def __init__(self, model: Model, u: Floats) -> None:
        outcome = model.critical(u[None])
        table = model.measure(outcome)
        self._model, self._realisation, self._points = model, model.realisation.copy_of([0]), table["points"][0]
        self.u, self.fos, self.area = u.copy(), float(outcome.fos[0]), float(table["area"][0])

    @property
    def surface(self) -> "xr.DataArray":
        """(vertex, xy), from its exit to its entry."""
        import xarray as xr

        points = self._points[np.diff(self._points, axis=0, prepend=math.inf).any(axis=1)]
        return xr.DataArray(points, {"xy": ["x", "y"]}, ("vertex", "xy"), "surface", {"units": "m"})

    @property
    def values(self) -> "pd.DataFrame":
        """The `value` and `unit` of each uncertain quantity that is not a soil's strength, by key."""
        import pandas as pd

        drawn = self._model.variables.draw(self.u[None].astype(np.float32))[1]
        rows = {key: (drawn[key].item(), _unit_of(key)) for key in self._model.variables.scalars}
        return pd.DataFrame(list(rows.values()), pd.Index(rows, name="key"), ["value", "unit"])

    def at(self, x: Any, y: Any) -> "xr.Dataset":
        """`cohesion` and `friction_angle` at points, which are NaN outside the soil. x and y are broadcast."""
        x, y = as_numbers("x", x), as_numbers("y", y)
        try:
            x, y = np.broadcast_arrays(x.astype(float), y.astype(float))
        except ValueError:
            raise InputError(f"x has the shape {x.shape} and y {y.shape}, which do not fit together") from None
        dimensions = ["point"] if x.ndim == 1 else [f"dim_{i}" for i in range(x.ndim)]
        return self._strengths(x, y, dimensions, {"x": (dimensions, x), "y": (dimensions, y)})

    @cached_property
    def fields(self) -> "xr.Dataset":
        """Those at the centres of the field's cells, by y and x."""
        ground = self._model.ground
        x, y = ground.cell_centres(ground.drawn_mesh)
        across, up = np.meshgrid(x, y)
        return self._strengths(across, up, ["y", "x"], {"x": x, "y": y})

    def _strengths(self, x: Floats, y: Floats, dimensions: list[str], coordinates: dict[str, Any]) -> "xr.Dataset":
        import xarray as xr

        section, slack = self._model.section, geometry.TOLERANCE
        found = describe.strengths_at(self._model, self._realisation, x.ravel(), y.ravel()).reshape(2, *x.shape)
        top = np.maximum(geometry.level(section.ground, x), geometry.level(section.ground, x, "left"))
        inside = (section.ground[0, 0] <= x) & (x <= section.ground[-1, 0])
        inside &= (geometry.level(section.base, x) - slack <= y) & (y <= top + slack)
        maps = zip(STRENGTHS, np.where(inside, found, np.nan), strict=True)
        dataset = xr.Dataset({name: (dimensions, own, {"units": _unit_of(name)}) for name, own in maps}, coordinates)
        dataset["x"].attrs["units"] = dataset["y"].attrs["units"] = "m"
        return dataset

    def plot(self, title: str = "") -> "Figure":
        """Each uncertain strength over the section, with the slip surface and this realisation's water."""
        from slipfield.report.figures import sections

        model = self._model
        columns, levels = (count * math.ceil(DRAWN_MESH / count) for count in model.ground.cells.mesh)
        x, y = np.meshgrid(*model.ground.cell_centres((columns, levels)))
        maps = dict(zip(STRENGTHS, describe.strengths_at(model, self._realisation, x, y)[..., 0], strict=True))
        wet = model.section.in_state(*model.ground.water_in(self._realisation, 0))
        return sections.realisation(model.case, maps, wet.water_table, self._points, self.fos, title)

    def __repr__(self) -> str:
        return f"<Realisation: FOS {self.fos:.3f}, sliding area {self.area:.3g} m2>"

    def _repr_png_(self) -> bytes:
        return self.plot()._repr_png_()  # type: ignore[attr-defined]


def _unit_of(key: str) -> str:
    """As the NetCDF files spell it."""
    return unit_of(key).replace("\u00b0", "degree").replace("\u00b3", "3") or "1"


def _checked_number(name: str, number: object) -> int:
    if isinstance(number, bool) or not isinstance(number, int | np.integer) or not 0 <= number < 2**62:
        raise InputError(f"a {name}'s number is a whole number from 0, not {number!r}")
    return int(number)
