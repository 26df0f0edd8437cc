"""The frozen, typed case. Units: m, kN, kPa, degrees. docs/study-file.md explains each key."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from slipfield.common import limits
from slipfield.common.errors import BadValue
from slipfield.study.values import (
    AUTO,
    ONE_OR_MORE,
    Coordinate,
    Flag,
    Line,
    Mesh,
    Point,
    Span,
    Text,
    Theta,
    choice,
    fraction,
    nearest,
    number,
    whole,
    within,
)

METHODS = ("ordinary", "bishop", "janbu", "spencer", "morgenstern_price")
BOUNDS = ("lower_bound", "upper_bound")
ENGINES = ("form", "mcs", "arbis", "subset")
ACTIONS = ("passive", "active", "resisting")
STRENGTHS = ("cohesion", "friction_angle")
DEFAULT_SURFACES = 5000
WATER_WEIGHT = 9.81


class Block(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, data: Any) -> Any:
        if isinstance(data, dict):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in data:
                if key not in known:
                    hint = nearest(key, [*known, "title", "sweep"] if cls is Case else known)
                    raise BadValue((key,), f"unknown key; {hint}")
        return data


class Uncertain(Block):
    """A number, or a random quantity given by its mean and coefficient of variation."""

    mean: Annotated[float, number(-1e12, 1e12)]
    cov: Annotated[float, fraction(2)] = 0.0
    distribution: Annotated[str, choice("lognormal", "normal")] = "lognormal"
    gradient: Annotated[float, number(-1e3, 1e3, "kPa per m")] = 0.0

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, data: Any) -> Any:
        if isinstance(data, dict) and "distribution" in data and "cov" not in data:
            raise BadValue("cov", "missing; a distribution needs its cov")
        return data if isinstance(data, dict | Uncertain) else {"mean": data}

    @property
    def random(self) -> bool:
        return self.cov > 0 and (self.mean > 0 or self.gradient > 0)


def mean_within(low: float, high: float, unit: str, hint: str = "", graded: bool = False) -> AfterValidator:
    def check(value: Uncertain) -> Uncertain:
        within(low, high, unit, hint)(value.mean)
        if value.gradient and not graded:
            raise BadValue("gradient", "only cohesion takes a gradient; split the soil into layers instead")
        return value

    return AfterValidator(check)


class Slope(Block):
    ground: Line
    base: Coordinate


class Soil(Block):
    name: Text = ""
    top: Line | None = None
    unit_weight: Annotated[Uncertain, mean_within(0.1, 50, "kN/m3", "1,800 kg/m3 is 17.7")]
    cohesion: Annotated[Uncertain, mean_within(0, 1e5, "kPa", graded=True)]
    friction_angle: Annotated[Uncertain, mean_within(0, 80, "degrees")]
    correlation: Annotated[float, number(-1, 1)] = 0.0
    ru: Annotated[float, fraction(1)] = 0.0
    theta: Theta | None = None

    @model_validator(mode="after")
    def _in_degrees(self) -> Self:
        if 0 < (angle := self.friction_angle.mean) < 1.5:
            raise BadValue("friction_angle", f"{angle:g} looks like radians; give degrees (0 if undrained)")
        return self

    @property
    def random_strengths(self) -> list[str]:
        return [name for name in STRENGTHS if getattr(self, name).random]


class Water(Block):
    table: Line
    unit_weight: Annotated[float, number(5, 15, "kN/m3")] = WATER_WEIGHT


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


class Nails(Block):
    enabled: Flag = True
    elevations: Annotated[tuple[Coordinate, ...], ONE_OR_MORE, Field(min_length=1, max_length=limits.ITEMS)]
    length: Annotated[tuple[Annotated[float, number(0.01, 200, "m")], ...], ONE_OR_MORE]
    inclination: Annotated[float, number(0, 75, "degrees below horizontal")]
    spacing: Annotated[float, number(0.05, 50, "m")]
    bar_diameter: Annotated[Uncertain, mean_within(0.002, 0.3, "m", "25 mm is 0.025")] | None = None
    yield_strength: Annotated[Uncertain, mean_within(1e4, 5e6, "kPa", "412 MPa is 412000")] | None = None
    tensile_capacity: Annotated[Uncertain, mean_within(0, 2e4, "kN")] | None = None
    hole_diameter: Annotated[Uncertain, mean_within(0.005, 1, "m", "100 mm is 0.1")] | None = None
    bond_strength: Annotated[Uncertain, mean_within(2, 1e4, "kPa", "0.06 MPa is 60")] | None = None
    pullout_capacity: Annotated[Uncertain, mean_within(0, 5e3, "kN per m")] | None = None
    facing_capacity: Annotated[float, number(0, 1e12, "kN")] | None = None
    action: Annotated[str, choice(*ACTIONS)] = "passive"

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if len(self.length) not in (1, len(self.elevations)):
            raise BadValue("length", f"give one length, or one for each of the {len(self.elevations)} rows")
        if 0 < self.inclination < 1:
            raise BadValue("inclination", f"{self.inclination:g} looks like radians; give degrees")
        for capacity, *parts in (
            ("tensile_capacity", "bar_diameter", "yield_strength"),
            ("pullout_capacity", "hole_diameter", "bond_strength"),
        ):
            given = [getattr(self, name) is not None for name in (capacity, *parts)]
            if given not in ([True, False, False], [False, True, True]):
                raise ValueError(f"give either {capacity}, or both {parts[0]} and {parts[1]}")
        return self

    @property
    def lengths(self) -> tuple[float, ...]:
        return self.length * (len(self.elevations) // len(self.length))


class Observation(Block):
    x: Coordinate
    y: Coordinate
    quantity: Annotated[str, choice(*STRENGTHS)]
    value: float


class RandomField(Block):
    theta: Theta | None = None
    model: Annotated[str, choice("exponential", "gaussian")] = "exponential"
    mesh: Annotated[Mesh | None, AUTO] = None
    kl_terms: Annotated[int, whole(1, limits.FIELD_VALUES)] | None = None
    kl_variance: Annotated[float, fraction(1), Field(gt=0)] | None = None
    observations: tuple[Observation, ...] = ()
    measurement_cov: Annotated[float, fraction(1)] = 0.0

    @model_validator(mode="after")
    def _one_truncation(self) -> Self:
        if self.kl_terms and self.kl_variance:
            raise BadValue("kl_terms", "give kl_terms or kl_variance, not both")
        return self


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
