"""The frozen, typed case. Units: m, kN, kPa, degrees. docs/study-file.md explains each key."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import AfterValidator, Field, model_validator

from slipfield.common import limits
from slipfield.common.errors import BadValue
from slipfield.study.block import Block
from slipfield.study.field_keys import STRENGTHS, RandomField
from slipfield.study.nail_keys import Nails
from slipfield.study.uncertain import Uncertain, mean_within
from slipfield.study.values import (
    AUTO,
    ONE_OR_MORE,
    Coordinate,
    Flag,
    Line,
    Point,
    Span,
    Text,
    Theta,
    choice,
    fraction,
    number,
    whole,
)
from slipfield.study.water_keys import SoilWater, Water

METHODS = ("ordinary", "bishop", "janbu", "spencer", "morgenstern_price")
BOUNDS = ("lower_bound", "upper_bound")
ENGINES = ("form", "mcs", "arbis", "subset")
DEFAULT_SURFACES = 5000


class Slope(Block):
    ground: Line
    base: Coordinate


class Soil(SoilWater):
    name: Text = ""
    top: Line | None = None
    unit_weight: Annotated[Uncertain, mean_within(0.1, 50, "kN/m3", "1,800 kg/m3 is 17.7")]
    cohesion: Annotated[Uncertain, mean_within(0, 1e5, "kPa", graded=True, field=True)]
    friction_angle: Annotated[Uncertain, mean_within(0, 80, "degrees", field=True)]
    correlation: Annotated[float, number(-1, 1)] = 0.0
    theta: Theta | None = None

    @model_validator(mode="after")
    def _in_degrees(self) -> Self:
        if 0 < (angle := self.friction_angle.mean) < 1.5:
            raise BadValue("friction_angle", f"{angle:g} looks like radians; give degrees (0 if undrained)")
        return self

    @property
    def random_strengths(self) -> list[str]:
        return [name for name in STRENGTHS if getattr(self, name).random]


class Surcharge(Block):
    start: Coordinate = Field(alias="from")
    end: Coordinate = Field(alias="to")
    pressure: Annotated[Uncertain, mean_within(0, 1e4, "kPa")]


class LineLoad(Block):
    x: Coordinate
    force: Annotated[float, number(0, 1e6, "kN per m", "it acts downwards")]


class Seismic(Block):
    kh: Annotated[float, fraction(1)]


class TensionCrack(Block):
    depth: Annotated[float, number(0, 100, "m")]
    water_depth: Annotated[float, number(0, 100, "m")] = 0.0


class Search(Block):
    shape: Annotated[str, choice("circular", "noncircular")] = "circular"
    entry: Span | None = None
    exit: Span | None = None
    min_depth: Annotated[float, number(0, 1e4, "m")] | None = None
    surfaces: Annotated[int, whole(1, limits.SURFACES)] = DEFAULT_SURFACES


class GivenSurface(Block):
    centre: Point | None = None
    radius: Annotated[float, number(1e-3, 1e6, "m")] | None = None
    points: Line | None = None

    @model_validator(mode="after")
    def _circle_or_polyline(self) -> Self:
        if not (self.centre is None) == (self.radius is None) == (self.points is not None):
            raise ValueError("give either centre and radius, or points")
        return self


class Analysis(Block):
    method: Annotated[str, choice(*METHODS, *BOUNDS)] = "bishop"
    slices: Annotated[Annotated[int, whole(3, limits.SLICES)] | None, AUTO] = None
    search: Search | None = None
    surface: GivenSurface | None = None
    elements: Annotated[Annotated[int, whole(100, limits.ELEMENTS)] | None, AUTO] = None
    audit: Annotated[Flag | None, AUTO] = None

    @model_validator(mode="after")
    def _method_fits_shape(self) -> Self:
        if self.search and self.surface:
            raise BadValue("surface", "give a search or a surface, not both")
        if self.method in ("ordinary", "bishop") and (self.noncircular or (self.surface and self.surface.points)):
            problem = f"{self.method} needs a circle; for polylines use janbu, spencer or morgenstern_price"
            raise BadValue("method", problem)
        if self.is_bound and self.is_restricted:
            problem = f"{self.method} finds any mechanism; remove analysis.surface, and the search's ranges and depth"
            raise BadValue("method", problem)
        return self

    @property
    def is_bound(self) -> bool:
        return self.method in BOUNDS

    @property
    def is_restricted(self) -> bool:
        """Whether some failures are left out on purpose."""
        return bool(self.surface or (self.search and (self.search.entry or self.search.exit or self.search.min_depth)))

    @property
    def noncircular(self) -> bool:
        return self.search is not None and self.search.shape == "noncircular"


class Arbis(Block):
    variant: Annotated[str, choice("mixture", "paper")] = "mixture"
    annulus: Flag = False

    @model_validator(mode="after")
    def _annulus_is_the_papers(self) -> Self:
        if self.annulus and self.variant != "paper":
            raise BadValue("annulus", "the annulus belongs to `variant: paper`")
        return self


class Reliability(Block):
    engines: Annotated[
        tuple[Annotated[str, choice(*ENGINES)], ...],
        ONE_OR_MORE,
        Field(min_length=1),
        AfterValidator(lambda names: tuple(dict.fromkeys(names))),
    ] = ("form", "mcs", "arbis")
    samples: Annotated[int, whole(1, limits.SAMPLES)] = 10_000
    target_cov: Annotated[float, fraction(1), Field(gt=0)] = 0.1
    max_evaluations: Annotated[int, whole(100, limits.SAMPLES)] = 100_000
    seed: Annotated[int, whole(0, 2**53 - 1)] = 1
    arbis: Arbis = Field(default_factory=Arbis)


class Design(Block):
    vary: Annotated[Text, AfterValidator(lambda key: key.strip().lower())]
    range: Span
    target_beta: Annotated[float, number(0, 8)]
    cheaper: Annotated[str, choice("low", "high")] | None = None


class Case(Block):
    """One slope with its soils, loads and settings: a study file with one value for each sweep axis."""

    read_elsewhere: ClassVar = ("title", "sweep")

    slope: Slope
    soils: Annotated[tuple[Soil, ...], ONE_OR_MORE, Field(min_length=1, max_length=limits.SOILS)]
    water: Water | None = None
    surcharges: Annotated[tuple[Surcharge, ...], ONE_OR_MORE, Field(max_length=limits.ITEMS)] = ()
    line_loads: Annotated[tuple[LineLoad, ...], ONE_OR_MORE, Field(max_length=limits.ITEMS)] = ()
    seismic: Seismic | None = None
    tension_crack: TensionCrack | None = None
    nails: Nails | None = None
    field: RandomField | None = None
    analysis: Analysis = Field(default_factory=Analysis)
    reliability: Reliability = Field(default_factory=Reliability)
    design: Design | None = None

    def as_data(self) -> dict[str, Any]:
        """Plain data, defaults filled in, from which `model_validate` makes this case again."""
        return self.model_dump(mode="json", by_alias=True, exclude_none=True)

    @property
    def active_nails(self) -> Nails | None:
        return self.nails if self.nails and self.nails.enabled else None

    def theta_of(self, soil: Soil) -> tuple[float, float] | None:
        """The scale of fluctuation of the soil's strengths, or None if they are no random fields."""
        return (soil.theta or self.field.theta) if self.field and soil.random_strengths else None

    @property
    def scalars(self) -> dict[str, Uncertain]:
        """Every quantity that may be random but is never a field, by its key."""
        found = {f"soils.{i}.unit_weight": soil.unit_weight for i, soil in enumerate(self.soils)}
        found |= {f"surcharges.{i}.pressure": load.pressure for i, load in enumerate(self.surcharges)}
        return found | {f"nails.{k}": v for k, v in self.active_nails or () if isinstance(v, Uncertain)}

    @property
    def uncertain(self) -> bool:
        return any(soil.random_strengths for soil in self.soils) or any(v.random for v in self.scalars.values())
