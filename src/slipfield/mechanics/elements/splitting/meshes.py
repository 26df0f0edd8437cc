"""A case's two meshes: one for its mean values, and one for its realisations, which is placed for those that fail."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.ground.meshing import Mesh
from slipfield.ground.realisation import Ground, Realisation
from slipfield.kernel.packs import PACK
from slipfield.mechanics.elements.body import Body
from slipfield.mechanics.elements.domain import Domain
from slipfield.mechanics.elements.on_mesh import OnMesh
from slipfield.mechanics.elements.splitting import rivals
from slipfield.mechanics.elements.splitting.collapse import Collapse, mechanisms_of
from slipfield.mechanics.elements.splitting.placing import FINER, Correction, Ramp, correction_of, refined, sizes_for
from slipfield.mechanics.elements.splitting.set_aside import RestrictedSolver, window_of
from slipfield.mechanics.elements.splitting.solver import FINE, ROUGH, USUAL, Precision
from slipfield.mechanics.protocol import Probes, Scatter
from slipfield.mechanics.settings import Settings

ORDINARY = 16  # realisations that shape the mesh beside the failing ones
EARLY_ERROR = 0.5  # of the way to FOS = 1, that stopping early may be out in any of them
RIVAL_SHARE = 0.4  # the weight of a small failure with the same FOS, over that of all the rest


class Meshed:
    """One mesh, ready to solve."""

    def __init__(self, case: "Meshes", mesh: Mesh) -> None:
        self.body = Body(case.domain, mesh)
        self.on_mesh = OnMesh(case.ground, self.body)
        self.solver = RestrictedSolver(self.body, self.on_mesh.properties(case.mean, 0), case.settings.min_depth)

    def solve(self, realisation: Realisation, count: int, precision: Precision) -> list[Collapse]:
        return self.solver.solve(self.on_mesh.of_block(realisation, count), precision)


class Mean(NamedTuple):
    fos: float
    collapse: Collapse  # on the finer mesh
    meshed: Meshed
    error: float


class Sampling(NamedTuple):
    meshed: Meshed  # whose strengths hold the correction
    correction: Correction
    scatter: float  # of log FOS near failure, for a standard deviation in u
    further: Ramp = Ramp()  # the correction of ordinary realisations, beyond that of failing ones
    known: tuple[Collapse, ...] = ()  # the realisations that measured those, solved in full


class Meshes:
    precision, finer_precision = USUAL, FINE  # of the realisations; and of what measures their error

    def __init__(self, ground: Ground, settings: Settings, mean: Realisation, scatter: Scatter) -> None:
        self.ground, self.settings, self.mean, self.scatter = ground, settings, mean, scatter
        self.domain = Domain.of(ground.section, window_of(ground.section, settings))
        self.pressures = mean.scalars[ground.scalar_rows.surcharge :, 0][: len(ground.section.surcharges)]

    @cached_property
    def _parts(self) -> list[rivals.Part]:
        return rivals.small_parts(self.domain, self.pressures, self.settings.min_depth)

    @cached_property
    def _first(self) -> Meshed:
        return Meshed(self, rivals.resolving(self.domain.first_mesh(), self._parts))

    def _with_rivals(self, meshed: Meshed, seen: list[Collapse], weights: Floats) -> tuple[list[Collapse], Floats]:
        """Those of the first that was seen. Together they get no more of the mesh than the rest."""
        found = meshed.solver.solve(rivals.local_rivals(meshed.body, seen[0].given, self._parts), ROUGH)
        shares = RIVAL_SHARE * rivals.closeness(found, seen[0])
        return seen + found, np.append(weights, weights.sum() * shares / max(shares.sum(), 1))

    def _placed(self, look: Callable[[Meshed], tuple[list[Collapse], Floats]]) -> Meshed:
        """Each round starts again from the first mesh, so that none keeps the triangles of a false start."""
        meshed, first = self._first, self._first.body.mesh
        for size in sizes_for(first, self.settings.elements):
            meshed = Meshed(self, refined(first, size, *look(meshed)))
        return meshed

    def _finer(self, meshed: Meshed, seen: list[Collapse], weights: Floats | None = None) -> Meshed:
        return Meshed(self, refined(meshed.body.mesh, FINER * len(meshed.body.mesh), seen, weights))

    @cached_property
    def at_mean(self) -> Mean:
        weights = np.append(PACK, np.ones(PACK - 1))

        def look(meshed: Meshed) -> tuple[list[Collapse], Floats]:
            given = meshed.on_mesh.properties(self.mean, 0)
            seen = meshed.solver.solve([given, *rivals.varied(meshed.body, given, PACK - 1)], ROUGH)
            return self._with_rivals(meshed, seen, weights)

        coarse = self._placed(look)
        (before,) = coarse.solve(self.mean, 1, self.finer_precision)
        fine = self._finer(coarse, *look(coarse))
        (after,) = fine.solve(self.mean, 1, self.finer_precision)
        found = correction_of([before], [after])
        fos = before.fos * found.factor if before.has_mechanism and after.has_mechanism else after.fos
        return Mean(fos, after, fine, found.error)

    @cached_property
    def sampling(self) -> Sampling:
        if not self.scatter.probes:
            return Sampling(self.at_mean.meshed, Correction(1.0, self.at_mean.error, 0.0), math.nan)
        probes, ordinary = self.scatter.probes(), self.scatter.examples(0)

        def look(meshed: Meshed) -> tuple[list[Collapse], Floats]:
            nonlocal probes
            probes = _nearer_failure(probes, meshed, meshed.solve(probes.realisation, probes.count, ROUGH))
            seen = meshed.solve(probes.realisation, probes.count, ROUGH)
            probes = _nearer_failure(probes, meshed, seen)
            weights = np.ones(len(seen) + ORDINARY)
            return self._with_rivals(meshed, seen + meshed.solve(ordinary, ORDINARY, ROUGH), weights)

        meshed = self._placed(look)
        # The mesh was not placed for any of these.
        failing, found = self._measured(meshed, probes.realisation, probes.count)
        usual, for_usual = self._measured(meshed, self.scatter.examples(1), ORDINARY)
        scatter = _scatter_of(probes, meshed, failing)
        meshed.on_mesh.strength_factor = found.factor
        return Sampling(meshed, found, scatter, Ramp.towards(usual, found.factor, for_usual.factor), (*failing, *usual))

    @cached_property
    def may_stop_early(self) -> bool:
        """Whether a realisation shows its side of FOS = 1 early. It may not where a small failure is slow to form."""
        known = self.sampling.known
        if self.settings.min_depth or not known or not all(one.has_mechanism and one.converged for one in known):
            return False
        early = self.sampling.meshed.solver.solve(
            [one.given for one in known], self.precision._replace(side_is_enough=True)
        )
        with np.errstate(all="ignore"):
            full, rough = np.log([[one.fos for one in own] for own in (known, early)])
            return bool((np.abs(rough - full) <= EARLY_ERROR * np.abs(rough) + 1e-6).all())

    def _measured(self, meshed: Meshed, realisation: Realisation, count: int) -> tuple[list[Collapse], Correction]:
        coarse = meshed.solve(realisation, count, self.precision)
        fine = self._finer(meshed, coarse).solve(realisation, count, self.finer_precision)
        return coarse, correction_of(coarse, fine)


def _nearer_failure(probes: Probes, meshed: Meshed, seen: list[Collapse]) -> Probes:
    return probes.nearer_failure(partial(meshed.on_mesh.margins, mechanisms_of(seen)))


def _scatter_of(probes: Probes, meshed: Meshed, seen: list[Collapse]) -> float:
    """The median over the probes. It is infinite if none has a mechanism."""
    steepness = probes.steepness(partial(meshed.on_mesh.margins, mechanisms_of(seen)))
    ratios = [
        by_u / by_k
        for one, by_u in zip(seen, steepness, strict=True)
        if one.has_mechanism and by_u > 0 and (by_k := one.mechanism.by_log_k(one.given)) > 0
    ]
    return float(np.median(ratios)) if ratios else math.inf
