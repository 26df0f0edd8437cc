"""How fine the fields' cells and the slices are, and what to say when they are too coarse."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from slipfield.common import limits
from slipfield.common.errors import BadValue
from slipfield.diagnostics import Diagnostic
from slipfield.fields.basis import FieldSpec, most_terms
from slipfield.fields.bedding import Pair, level_thetas, stagger
from slipfield.fields.correlation import MODELS
from slipfield.fields.matern import matern
from slipfield.mechanics.methods import Feature
from slipfield.study.keys.schema import DEFAULT_SURFACES, CaseKeys, Soil

if TYPE_CHECKING:
    from slipfield.ground.realisation import Cells

STEPS_PER_THETA = 4
LEAST_CELLS = 30
# A surface that runs along one row of cells misses the variation across it, so finer cells are used while cheap.
FINE_STEPS_PER_THETA, CHEAP_CELLS = 16, 100
# A straight surface along dipping beds reads cells to either side of one bed, and so averages what it should not.
PLANAR_STEPS_PER_THETA, PLANAR_CELLS = 32, 250
MOST_LOST = 0.05  # of the variance along a bed, before a warning


def soil_thetas(case: CaseKeys) -> tuple[Pair | None, ...]:
    """Of each soil, along x and along y whatever the dip; None where it has no field."""
    field = case.field
    return tuple(
        level_thetas(field.model, theta, field.dip) if field and theta else None
        for theta in map(case.theta_of, case.soils)
    )


def terms_of(case: CaseKeys, size: Pair, mesh: tuple[int, int]) -> int:
    """The most standard normals that all the fields take."""
    return sum(
        most_terms(case.field.spec(theta, size, mesh)) * len(soil.random_strengths)
        for soil in case.soils
        if case.field and (theta := case.theta_of(soil))
    )


def mesh_of(case: CaseKeys, size: Pair, theta: Pair) -> tuple[int, int]:
    """`theta` is the least of the soils', along x and along y."""
    fields = sum(len(soil.random_strengths) for soil in case.soils if case.theta_of(soil))
    if case.field and (mesh := case.field.mesh):
        if (terms := terms_of(case, size, mesh)) > limits.FIELD_VALUES >= fields * mesh[0] * mesh[1]:
            problem = f"fields of this kind take {terms:,} terms, over the limit of {limits.FIELD_VALUES:,}"
            raise BadValue("field.mesh", f"{problem}; use fewer cells")
        return mesh
    planar = _may_follow_beds(case)
    fine, cheap = (PLANAR_STEPS_PER_THETA, PLANAR_CELLS) if planar else (FINE_STEPS_PER_THETA, CHEAP_CELLS)

    def cells(thetas: float) -> int:
        count = max(STEPS_PER_THETA * thetas, min(fine * thetas, cheap), LEAST_CELLS)
        return min(math.ceil(count - 1e-6), limits.CELLS_PER_SIDE)

    wanted = cells(size[0] / theta[0]), cells(size[1] / theta[1])
    shrink = min(1.0, math.sqrt(limits.FIELD_VALUES // fields / (wanted[0] * wanted[1])))
    while True:
        mesh = max(int(wanted[0] * shrink), 1), max(int(wanted[1] * shrink), 1)
        if terms_of(case, size, mesh) <= limits.FIELD_VALUES:
            return mesh
        shrink *= 0.95


def along_beds(case: CaseKeys, size: Pair, mesh: tuple[int, int]) -> list[Diagnostic]:
    """One if the cells blur a bed that a surface may follow."""
    if not (field := case.field) or not _may_follow_beds(case):
        return []
    specs = [field.spec(theta, size, mesh) for theta in map(case.theta_of, case.soils) if theta]
    lag, smoothness = max(map(stagger, specs)), specs[0].smoothness
    lost = 1 - (matern(lag, smoothness) if smoothness else float(MODELS[field.model](np.array(lag))))
    return [Diagnostic("blurred_beds", columns=mesh[0], rows=mesh[1], lost=lost)] * (lost > MOST_LOST)


def _may_follow_beds(case: CaseKeys) -> bool:
    """Circles cross them, and the elements of limit analysis have a warning of their own."""
    analysis = case.analysis
    straight = analysis.noncircular or (analysis.surface and analysis.surface.points)
    return bool(case.field and case.field.dip % 90 and straight and analysis.takes(Feature.SLICES))


# Each slice reads the field at one point, and a search exploits that noise. This many slices, times the root
# of the surface's length in thetas, keep its effect on beta near 0.02.
SLICES_PER_ROOT = 45
LEAST_SLICES = 30
AUDIT_ELEMENTS, SAMPLING_ELEMENTS = 4000, 1200  # for the bounds of one state; and where thousands are solved
LONG_PATH, MORE_ELEMENTS = 14, 1.5  # in thetas, beyond which finite elements get up to so many times the triangles
MOST_AUTO_SLICES = 600
LONGEST_STEP = 1.1 / STEPS_PER_THETA  # in thetas, before a warning


@dataclass(frozen=True)
class Resolution:
    origin: tuple[float, float]  # lower left corner of the box of ground and base
    size: tuple[float, float]
    mesh: tuple[int, int]
    slices: int
    surfaces: int
    elements: int  # triangles
    diagnostics: tuple[Diagnostic, ...]

    def cell(self, x: float, y: float) -> tuple[int, int]:
        """Column and row of the cell that holds the point."""
        column, row = (
            min(max(int((value - low) / size * count), 0), count - 1)
            for value, low, size, count in zip((x, y), self.origin, self.size, self.mesh, strict=True)
        )
        return column, row


def variance_excess(step: float) -> float:
    """How much sampling at `step` thetas overstates the variance of a long average of an exponential field."""
    return step / math.tanh(step) - 1 if step > 1e-6 else 0.0


def resolve(case: CaseKeys) -> Resolution:
    x, y = zip(*case.slope.ground, strict=True)
    size = round(x[-1] - x[0], 6), round(max(y) - case.slope.floor, 6)
    thetas = [theta for theta in soil_thetas(case) if theta]
    mesh, slices, doubts = (1, 1), case.analysis.slices or LEAST_SLICES, []
    sliced, elements = case.analysis.takes(Feature.SLICES), SAMPLING_ELEMENTS
    if thetas:
        theta = min(t[0] for t in thetas), min(t[1] for t in thetas)
        mesh = mesh_of(case, size, theta)
        doubts += along_beds(case, size, mesh)
        path = _path_in_thetas(case, theta)
        if not sliced and not case.analysis.is_bound:
            elements = int(round(elements * min(max(path / LONG_PATH, 1), MORE_ELEMENTS), -2))
        wanted = math.ceil(max(STEPS_PER_THETA * path, SLICES_PER_ROOT * math.sqrt(path)) - 1e-6)
        slices = case.analysis.slices or min(max(wanted, LEAST_SLICES), MOST_AUTO_SLICES)
        cell = max(size[0] / mesh[0] / theta[0], size[1] / mesh[1] / theta[1])
        steps = [
            (cell, {"of": "cells", "columns": mesh[0], "rows": mesh[1]}),
            (path / slices, {"of": "slices", "slices": slices}),
        ]
        for step, what in steps[: 1 + sliced]:
            if step > LONGEST_STEP:
                excess = variance_excess(step)
                doubts.append(Diagnostic("coarse_steps", **what, step=step, excess=excess, enough=1 / STEPS_PER_THETA))
        if sliced and slices < wanted / 2 and not case.analysis.surface and path / slices <= LONGEST_STEP:
            loss = 0.4 * math.sqrt(path * (1 + path)) / slices
            doubts.append(Diagnostic("chance_weak_spots", slices=slices, loss=loss, enough=wanted))
    elif case.has_own_flows or any(soil.varies_by_cell for soil in case.soils):
        mesh = CHEAP_CELLS, CHEAP_CELLS  # the strength then depends on each cell's water, stress or depth
    if sliced and slices < 15:
        doubts.append(Diagnostic("few_slices", slices=slices, error=1.5 / slices**2, enough=LEAST_SLICES))
    search = case.analysis.search
    surfaces = 1 if case.analysis.surface else search.surfaces if search else DEFAULT_SURFACES
    if sliced and not case.analysis.surface and surfaces < 1000:
        doubts.append(Diagnostic("few_surfaces", surfaces=surfaces, enough=DEFAULT_SURFACES))
    is_one_bound = case.analysis.is_bound and not case.uncertain
    elements = case.analysis.elements or (AUDIT_ELEMENTS if is_one_bound else elements)
    return Resolution((x[0], case.slope.floor), size, mesh, slices, surfaces, elements, tuple(doubts))


def cells_of(case: CaseKeys, resolution: Resolution) -> "Cells":
    """A realisation's own flow changes the pressures in every soil, so each then has all its cells."""
    from slipfield.ground.realisation import Cells  # it loads the compiler

    by_cell = tuple(soil.varies_by_cell or case.has_own_flows for soil in case.soils)
    return Cells(resolution.mesh, resolution.size, soil_thetas(case), by_cell)


def field_spec(case: CaseKeys, resolution: Resolution, soil: Soil) -> FieldSpec | None:
    """What defines the basis of the soil's fields, if it has any."""
    if not (theta := case.theta_of(soil)) or not (field := case.field):
        return None
    return field.spec(theta, resolution.size, resolution.mesh)


def _path_in_thetas(case: CaseKeys, theta: tuple[float, float]) -> float:
    """Length of a typical deep surface, each direction counted in its own theta."""
    ground = case.slope.ground
    low, high = min(y for _, y in ground), max(y for _, y in ground)
    height = high - low
    dip = min(low - case.slope.floor, height / 2)
    toes, crests = ([x for x, y in ground if abs(y - end) < 0.05 * height] for end in (low, high))
    run = min(abs(toe - crest) for toe in toes for crest in (crests[0], crests[-1]))
    across = min(run + height / 2 + 2 * dip, ground[-1][0] - ground[0][0])
    return across / theta[0] + (height + 2 * dip) / theta[1]
