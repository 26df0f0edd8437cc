"""The keys of a study that describe nails, their facing, and other reinforcement."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import Field, TypeAdapter, model_validator

from slipfield.common import limits
from slipfield.common.errors import BadValue
from slipfield.study.keys.uncertain import Uncertain, mean_within, number_or_uncertain, uncertain_within
from slipfield.study.keys.values import (
    ONE_OR_MORE,
    Block,
    Coordinate,
    Flag,
    Point,
    ReadBy,
    choice,
    number,
    to_whole,
    whole,
    within,
)

ACTIONS = ("passive", "active", "resisting")
FINAL = "final"
BY_ROW = (  # the keys of the nails that take one value, or one for each row
    *("length", "inclination", "spacing", "bar_diameter", "yield_strength", "tensile_capacity"),
    *("hole_diameter", "bond_strength", "pullout_capacity", "facing_capacity"),
)
_BOND = 2, 1e4, "kPa", "0.06 MPa is 60"
_STEEL = 1e4, 5e6, "kPa", "412 MPa is 412000"
_HOLE = 0.005, 1, "m", "100 mm is 0.1"
_TENSILE, _PULLOUT, _HEAD = (0, 2e4, "kN"), (0, 5e3, "kN per m"), (0, 1e12, "kN")
_INCLINATION = 0, 75, "degrees below horizontal"

Bond = Annotated[Uncertain, mean_within(*_BOND, field=True)]
_Elevations = Annotated[tuple[Coordinate, ...], ONE_OR_MORE, Field(min_length=1, max_length=limits.ITEMS)]
_Length = Annotated[float, number(0.01, 200, "m")]
_SteelArea = Annotated[float, number(20, 2e4, "mm2 per m")]
_Numbers = float | tuple[float, ...]
_Values = Uncertain | tuple[Uncertain, ...]


def _one_or_each(read: Callable[[Any], Any]) -> ReadBy:
    def each(value: Any) -> Any:
        if not isinstance(value, list | tuple):
            return read(value)
        return TypeAdapter(tuple[Annotated[Any, ReadBy(read)], ...]).validate_python(value)

    return ReadBy(each)


def _refuse_radians(*inclinations: float) -> None:
    for angle in inclinations:
        if 0 < angle < 1:
            raise BadValue("inclination", f"{angle:g} looks like radians; give degrees")


class Studs(Block):
    count: Annotated[int, whole(1, 20)] = 4
    diameter: Annotated[float, number(0.003, 0.05, "m", "13 mm is 0.013")]
    depth: Annotated[float, number(0.02, 1, "m", "100 mm is 0.1")]
    spacing: Annotated[float, number(0.02, 1, "m", "150 mm is 0.15")]
    yield_strength: Annotated[Uncertain, mean_within(*_STEEL)] = Field(default_factory=lambda: Uncertain(mean=420e3))


class InitialFacing(Block):
    """The shotcrete that holds the wall until its final facing is cast."""

    thickness: Annotated[float, number(0.02, 1, "m", "100 mm is 0.1")]
    concrete_strength: Annotated[float, number(2e3, 2e5, "kPa", "28 MPa is 28000")]
    plate: Annotated[float, number(0.05, 1.5, "m", "225 mm is 0.225")]
    steel: _SteelArea
    steel_at_head: _SteelArea | None = None
    steel_strength: Annotated[float, number(*_STEEL)] = 420e3


class Facing(Block):
    thickness: Annotated[Uncertain, mean_within(0.02, 1, "m", "100 mm is 0.1")]
    concrete_strength: Annotated[Uncertain, mean_within(2e3, 2e5, "kPa", "28 MPa is 28000")]
    plate: Annotated[float, number(0.05, 1.5, "m", "225 mm is 0.225")] | None = None
    steel: _SteelArea | None = None
    steel_at_head: _SteelArea | None = None
    steel_strength: Annotated[Uncertain, mean_within(*_STEEL)] = Field(default_factory=lambda: Uncertain(mean=420e3))
    permanent: Flag = False
    studs: Studs | None = None
    initial: InitialFacing | None = None

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if not self.plate and not self.studs:
            raise BadValue("plate", "missing; this key is required")
        if self.steel_at_head and not self.steel:
            raise BadValue("steel", "missing; give the steel between the heads too")
        if self.studs and self.studs.depth > self.thickness.mean:
            raise BadValue("studs.depth", "the studs reach further than the facing is thick")
        return self

    @property
    def is_final(self) -> bool:
        """Soil does not arch onto the heads behind such a facing."""
        return bool(self.permanent or self.studs or self.initial)


class Nails(Block):
    enabled: Flag = True
    elevations: _Elevations
    length: Annotated[tuple[_Length, ...], ONE_OR_MORE]
    inclination: Annotated[_Numbers, _one_or_each(within(*_INCLINATION))]
    spacing: Annotated[_Numbers, _one_or_each(within(0.05, 50, "m"))]
    bar_diameter: Annotated[_Values, _one_or_each(uncertain_within(0.002, 0.3, "m", "25 mm is 0.025"))] | None = None
    yield_strength: Annotated[_Values, _one_or_each(uncertain_within(*_STEEL))] | None = None
    tensile_capacity: Annotated[_Values, _one_or_each(uncertain_within(*_TENSILE))] | None = None
    hole_diameter: Annotated[_Values, _one_or_each(uncertain_within(*_HOLE))] | None = None
    bond_strength: Annotated[_Values, _one_or_each(uncertain_within(*_BOND))] | None = None
    pullout_capacity: Annotated[_Values, _one_or_each(uncertain_within(*_PULLOUT))] | None = None
    facing_capacity: (
        Annotated[float | Uncertain | tuple[float | Uncertain, ...], _one_or_each(number_or_uncertain(*_HEAD))] | None
    ) = None
    facing: Facing | None = None
    action: Annotated[str, choice(*ACTIONS)] = "passive"

    @model_validator(mode="after")
    def _complete(self) -> Self:
        rows = len(self.elevations)
        for name, value in self:
            if isinstance(value, tuple) and len(value) not in (1, rows):
                raise BadValue(name, f"give one {name}, or one for each of the {rows} rows")
        _refuse_radians(*self.each("inclination"))
        given = {name for name, value in self if value is not None}
        if given & {"tensile_capacity", "bar_diameter", "yield_strength"} not in (
            {"tensile_capacity"},
            {"bar_diameter", "yield_strength"},
        ):
            raise ValueError("give either tensile_capacity, or both bar_diameter and yield_strength")
        _check_pullout(given)
        return self

    def each(self, name: str) -> tuple[Any, ...]:
        """A property's value in every row."""
        values = value if isinstance(value := getattr(self, name), tuple) else (value,)
        return values * (len(self.elevations) // len(values))

    @property
    def lengths(self) -> tuple[float, ...]:
        return self.each("length")


def _check_pullout(given: set[str]) -> None:
    """A hole without a bond takes that of the soils."""
    if ("pullout_capacity" in given) == ("hole_diameter" in given) or {"pullout_capacity", "bond_strength"} <= given:
        raise ValueError("give either pullout_capacity, or both hole_diameter and bond_strength")


# By kind: the keys that it needs, and the others that it alone may have.
_KEYS = {
    "anchor": (("free_length", "bond_length", "spacing"), ("hole_diameter", "bond_strength")),
    "geosynthetic": (("length",), ("interaction",)),
}


class Reinforcement(Block):
    """Rows of anchors or sheets that are alike, and share their random values."""

    kind: Annotated[str, choice(*_KEYS)]
    elevations: _Elevations | None = None
    head: Point | None = None
    towards: Annotated[str, choice("left", "right")] | None = None
    inclination: Annotated[float, number(*_INCLINATION)] = 0.0
    length: _Length | None = None
    free_length: Annotated[float, number(0, 200, "m")] | None = None
    bond_length: _Length | None = None
    spacing: Annotated[float, number(0.05, 50, "m")] | None = None
    tensile_capacity: Annotated[Uncertain, mean_within(*_TENSILE)]
    hole_diameter: Annotated[Uncertain, mean_within(*_HOLE)] | None = None
    bond_strength: Annotated[Uncertain, mean_within(*_BOND)] | None = None
    pullout_capacity: Annotated[Uncertain, mean_within(*_PULLOUT)] | None = None
    interaction: Annotated[Uncertain, mean_within(0.01, 2, "")] | None = None
    facing_capacity: Annotated[Uncertain, mean_within(*_HEAD)] | None = None
    action: Annotated[str, choice(*ACTIONS)] | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        given = {name for name, value in self if value is not None}
        for kind, (needed, allowed) in _KEYS.items():
            for name in (*needed, *allowed):
                if kind != self.kind and name in given:
                    raise BadValue(name, f"this key is for `kind: {kind}`; remove it")
                if kind == self.kind and name in needed and name not in given:
                    raise BadValue(name, f"missing; `kind: {kind}` needs it")
        if (self.elevations is None) == (self.head is None):
            raise ValueError("give either elevations on the face, or the head as [x, y]")
        _refuse_radians(self.inclination)
        if self.kind == "anchor":
            _check_pullout(given)
        elif (self.interaction is None) == (self.pullout_capacity is None):
            raise ValueError("give either interaction, for pullout by friction, or pullout_capacity")
        return self


def _stage(value: Any) -> Any:
    if str(value).strip().lower() == FINAL:
        return FINAL
    try:
        return to_whole(value, 1, limits.ITEMS)
    except ValueError:
        raise ValueError(f"give the number of a lift, from 1, or {FINAL}") from None


Stage = Annotated[int | Literal["final"], ReadBy(_stage)]


class Construction(Block):
    overdig: Annotated[float, number(0, 10, "m")]
    stage: Stage | None = None
