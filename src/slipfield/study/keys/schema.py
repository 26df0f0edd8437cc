"""The frozen, typed keys of a case. Units: m, kN, kPa, degrees. docs/study-file.md explains each key."""

import json
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from slipfield.common import limits
from slipfield.common.arrays import BLOCK
from slipfield.common.errors import BadValue
from slipfield.common.text import squeezed
from slipfield.ground import geometry
from slipfield.mechanics.methods import METHODS, Feature
from slipfield.reliability.engines import ENGINES
from slipfield.study.keys.factors import Gec7, PartialFactors
from slipfield.study.keys.field_keys import RandomField
from slipfield.study.keys.load_keys import LineLoad, Seismic, Surcharge, TensionCrack
from slipfield.study.keys.nail_keys import Construction, Nails, Reinforcement, Stage
from slipfield.study.keys.soil_keys import Soil
from slipfield.study.keys.uncertain import Uncertain, as_uncertain, mean_within
from slipfield.study.keys.values import (
    AUTO,
    ONE_OR_MORE,
    Block,
    Flag,
    Line,
    NumberOrLine,
    OneOf,
    Point,
    Span,
    Text,
    choice,
    fraction,
    number,
    pair,
    plain,
    whole,
)
from slipfield.study.keys.water_keys import Water

DEFAULT_SURFACES = 5000
MOST_ON_KNOTS = 2  # uncertain quantities of a flow
MODEL_FACTOR = "reliability.model_factor"
Key = Annotated[Text, AfterValidator(lambda key: key.strip().lower())]


class Slope(Block):
    ground: Line
    base: NumberOrLine

    @property
    def floor(self) -> float:
        """The least elevation of the base under the ground line."""
        if not isinstance(self.base, tuple):
            return self.base
        return float(geometry.between(np.array(self.base), self.ground[0][0], self.ground[-1][0])[:, 1].min())


class Search(Block):
    shape: Annotated[str, choice("circular", "noncircular", "composite")] = "circular"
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


class External(Block):
    command: Annotated[tuple[Text, ...], Field(min_length=1)]
    batch: Annotated[int, whole(1, BLOCK)] = 16
    timeout: Annotated[float, number(0.01, 1e6, "s")] = 600.0
    resolution: Annotated[float, number(0, 0.2)] = 0.001
    folder: str = "."  # `load_study` finds it from the study's own
    version: Text = ""  # and adds a checksum of the files that the command names

    @model_validator(mode="after")
    def _names_its_files(self) -> Self:
        for place in ("{input}", "{output}"):
            if not any(place in word for word in self.command[1:]):
                raise BadValue("command", f'it needs "{place}", as in [python, solver.py, "{{input}}", "{{output}}"]')
        return self


class Analysis(Block):
    method: Annotated[str, BeforeValidator(OneOf(METHODS))] = "bishop"
    slices: Annotated[Annotated[int, whole(3, limits.SLICES)] | None, AUTO] = None
    search: Search | None = None
    surface: GivenSurface | None = None
    elements: Annotated[Annotated[int, whole(100, limits.ELEMENTS)] | None, AUTO] = None
    audit: Annotated[Flag | None, AUTO] = None
    partial_factors: PartialFactors | None = None
    gec7: Gec7 | None = None
    external: External | None = None

    @model_validator(mode="after")
    def _search_or_surface(self) -> Self:
        if self.search and self.surface and (self.search != Search(shape="composite") or self.surface.points):
            raise BadValue("surface", "give a search or a surface, not both")
        if self.gec7 and self.partial_factors:
            raise BadValue("gec7", "GEC 7 is checked only without partial factors; keep one code")
        if self.takes(Feature.COMMAND) and not self.external:
            raise BadValue("external", "missing; give the `command` of the solver")
        return self

    def takes(self, feature: Feature) -> bool:
        return feature in METHODS[self.method].takes

    @property
    def is_bound(self) -> bool:
        return bool(METHODS[self.method].bound)

    @property
    def is_restricted(self) -> bool:
        """Whether some failures are left out on purpose."""
        return bool(self.surface or (self.search and (self.search.entry or self.search.exit or self.search.min_depth)))

    @property
    def noncircular(self) -> bool:
        return self.search is not None and self.search.shape == "noncircular"

    @property
    def composite(self) -> bool:
        return self.search is not None and self.search.shape == "composite"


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
    model_factor: Annotated[Uncertain, mean_within(0.2, 5, "")] | None = None


class Correlation(Block):
    between: Annotated[tuple[Key, Key], BeforeValidator(lambda value: pair(value, "[key, key]", "keys"))]
    value: Annotated[float, number(-1, 1)]


class Design(Block):
    vary: Key
    range: Span
    target_beta: Annotated[float, number(0, 8)] | None = None
    target_fos: Annotated[float, number(0.5, 10)] | None = None
    target: Annotated[str, choice("code")] | None = None
    temporary_target: Annotated[float, number(0, 10)] | None = None  # the beta or the FOS, before the last stage
    cheaper: Annotated[str, choice("low", "high")] | None = None
    stages: Annotated[tuple[Stage, ...], ONE_OR_MORE, Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _has_one_target(self) -> Self:
        if [self.target_beta, self.target_fos, self.target].count(None) != 2:
            raise ValueError("give one of target_beta, target_fos and `target: code`")
        if self.target and self.temporary_target is not None:
            raise BadValue("temporary_target", "the code sets its own; remove this, or give a target_fos")
        return self

    def target_at(self, stage: int | str | None) -> float:
        """For a code, that is 1 times what it requires."""
        if isinstance(stage, int) and self.temporary_target is not None:
            return self.temporary_target
        return self.target_beta if self.target_beta is not None else self.target_fos or 1.0

    @property
    def aim(self) -> str:
        """In words."""
        before = "" if self.temporary_target is None else f" ({self.temporary_target:g} before it is finished)"
        measure = "FOS" if self.target_fos else "beta"
        return "the code" if self.target else f"{measure} = {self.target_at(None):g}{before}"


def _changes(value: Any) -> Any:
    if not isinstance(value, dict):
        raise ValueError("give the keys to change, as {water.rise: 2}, or {} for the slope as it is")
    return plain(value)


class Evidence(Block):
    survived: Annotated[dict[str, Any], BeforeValidator(_changes)] | None = None
    failed: Annotated[dict[str, Any], BeforeValidator(_changes)] | None = None

    @model_validator(mode="after")
    def _is_one_state(self) -> Self:
        if (self.survived is None) == (self.failed is None):
            raise ValueError("give `survived` or `failed`, with the keys to change, or {} for the slope as it is")
        return self

    @property
    def changes(self) -> dict[str, Any]:
        return self.survived or self.failed or {}

    def __hash__(self) -> int:
        return hash(json.dumps(sorted(self.changes)))


class CaseKeys(Block):
    """Each is read, but they are not checked against each other. Only a `Case` is, and only that is computed."""

    read_elsewhere: ClassVar = ("title", "sweep", "options")

    slope: Slope
    soils: Annotated[tuple[Soil, ...], ONE_OR_MORE, Field(min_length=1, max_length=limits.SOILS)]
    water: Water | None = None
    surcharges: Annotated[tuple[Surcharge, ...], ONE_OR_MORE, Field(max_length=limits.ITEMS)] = ()
    line_loads: Annotated[tuple[LineLoad, ...], ONE_OR_MORE, Field(max_length=limits.ITEMS)] = ()
    seismic: Seismic | None = None
    tension_crack: TensionCrack | None = None
    nails: Nails | None = None
    reinforcement: Annotated[tuple[Reinforcement, ...], ONE_OR_MORE, Field(max_length=limits.ITEMS)] = ()
    construction: Construction | None = None
    correlations: Annotated[tuple[Correlation, ...], ONE_OR_MORE, Field(max_length=limits.ITEMS)] = ()
    field: RandomField | None = None
    analysis: Analysis = Field(default_factory=Analysis)
    reliability: Reliability = Field(default_factory=Reliability)
    design: Design | None = None
    evidence: Annotated[tuple[Evidence, ...], ONE_OR_MORE, Field(max_length=limits.STATES)] = ()

    @model_validator(mode="before")
    @classmethod
    def _plain_sampling_for_a_command(cls, data: Any) -> Any:
        """The usual engines would ask it for gradients."""
        analysis, settings = data.get("analysis"), data.get("reliability") or {}
        if isinstance(analysis, dict) and isinstance(settings, dict) and squeezed(analysis.get("method")) == "external":
            return data | {"reliability": {"engines": ["mcs"]} | settings}
        return data

    def as_data(self, with_defaults: bool = True) -> dict[str, Any]:
        """Plain data, from which `Case` makes this case again. A grid's points are shared, not copied."""
        left_out: Any = {"water": {"grid"}}
        data = self.model_dump(
            mode="json", by_alias=True, exclude=left_out, exclude_none=True, exclude_unset=not with_defaults
        )
        if self.water and self.water.grid:
            data["water"]["grid"] = dict(self.water.grid)
        if not self.evidence:
            data.pop("evidence", None)
        return data

    def essential_data(self) -> dict[str, Any]:
        """Without the soils' names, and without nails that are off, unless another key leans on them."""
        data = self.as_data()
        for soil in () if self.evidence else data["soils"]:  # its states know a soil by its name
            del soil["name"]
        leaning = self.reinforcement, self.construction, self.correlations, self.design, self.evidence
        if not (self.active_nails or any(leaning) or self.analysis.gec7 or any(s.bond_strength for s in self.soils)):
            data.pop("nails", None)
        return data

    def supposing(self, **blocks: Any) -> "CaseKeys":
        """With other blocks, to ask what the section or its variables would then be."""
        return CaseKeys.model_construct(**(dict(self) | blocks))

    @property
    def active_nails(self) -> Nails | None:
        return self.nails if self.nails and self.nails.enabled else None

    def theta_of(self, soil: Soil) -> tuple[float, float] | None:
        """The scale of fluctuation of the soil's strengths, or None if they are no random fields."""
        return (soil.theta or self.field.theta) if self.field and soil.random_strengths else None

    @property
    def has_permeability_field(self) -> bool:
        return any("permeability" in soil.strengths for soil in self.soils)

    @property
    def has_own_flows(self) -> bool:
        """Whether too much of the water is uncertain for knots, so that each realisation's flow is solved."""
        return self.has_permeability_field or len(self.flowing_keys) > MOST_ON_KNOTS

    @property
    def water_quantities(self) -> dict[str, Uncertain]:
        """The single values that set the heads, by key."""
        permeabilities = {f"soils.{i}.permeability": soil.permeability for i, soil in enumerate(self.soils)}
        single = {key: own for key, own in permeabilities.items() if own and not own.is_field}
        return self.water.scalars | single if self.water else {}

    @property
    def flowing_keys(self) -> list[str]:
        """Of those, the uncertain ones."""
        return [key for key, value in self.water_quantities.items() if value.random]

    @property
    def action(self) -> str:
        """Of all the rows."""
        stated = (item.action for item in self.reinforcement if item.action)
        return self.nails.action if self.nails else next(stated, "passive")

    @property
    def scalars(self) -> dict[str, Uncertain]:
        """Every quantity that may be random but is never a field, by its key."""
        found = {f"soils.{i}.unit_weight": soil.unit_weight for i, soil in enumerate(self.soils)}
        found |= {f"surcharges.{i}.pressure": load.pressure for i, load in enumerate(self.surcharges)}
        if nails := self.active_nails:
            found |= _uncertain_in("nails", nails)
            heads = nails.facing_capacity
            if isinstance(heads, tuple):
                found |= {f"nails.facing_capacity.{i}": as_uncertain(head) for i, head in enumerate(heads)}
            elif heads is not None:
                found["nails.facing_capacity"] = as_uncertain(heads)
        found |= _uncertain_in("reinforcement", self.reinforcement) | _uncertain_in("seismic", self.seismic)
        found |= self.water.scalars if self.water else {}
        for i, soil in enumerate(self.soils):
            if "permeability" not in soil.strengths:
                found |= _uncertain_in(f"soils.{i}.permeability", soil.permeability)
            found |= _uncertain_in(f"soils.{i}.ru", soil.ru)
            found |= _uncertain_in(f"soils.{i}.cohesion.gradient", soil.cohesion.gradient)
            if soil.shansep:
                found |= {f"soils.{i}.shansep.{name}": getattr(soil.shansep, name) for name in ("exponent", "pop")}
            for name, value in soil.strengths.items():
                if value.mean_cov:
                    found[f"soils.{i}.{soil.key_of(name)}.mean_cov"] = Uncertain(mean=1, cov=value.mean_cov)
        return found | _uncertain_in(MODEL_FACTOR, self.reliability.model_factor)

    @property
    def quantities(self) -> dict[str, Uncertain]:
        """The scalars, and then the soils' strengths."""
        return self.scalars | {
            f"soils.{i}.{soil.key_of(name)}": value
            for i, soil in enumerate(self.soils)
            for name, value in soil.strengths.items()
        }

    @property
    def uncertain(self) -> bool:
        return any(value.random for value in self.quantities.values())


def _uncertain_in(key: str, value: Any) -> dict[str, Uncertain]:
    if isinstance(value, Uncertain):
        return {key: value}
    parts = value if isinstance(value, Block) else enumerate(value) if isinstance(value, tuple) else ()
    return {inner: found for name, part in parts for inner, found in _uncertain_in(f"{key}.{name}", part).items()}
