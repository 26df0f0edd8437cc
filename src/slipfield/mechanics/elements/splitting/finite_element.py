"""Finite elements by splitting, as a mechanics."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.diagnostics import Diagnostic
from slipfield.ground.realisation import Derivatives, Realisation
from slipfield.mechanics.elements import motion
from slipfield.mechanics.elements.bars import loads_at_limits
from slipfield.mechanics.elements.splitting import rivals
from slipfield.mechanics.elements.splitting.collapse import Collapse, mechanisms_of
from slipfield.mechanics.elements.splitting.meshes import Meshes, Sampling
from slipfield.mechanics.protocol import Mechanics, MeshError, Outcome, Tally
from slipfield.mechanics.surfaces import is_sliver

LARGE_ERROR = 0.01  # of the FOS
STRONG_CRUST = 0.15  # its share of the FOS, beyond which it bends the mechanism
SURFACE, CRUSHES = 1e-13, 20  # a depth in heights; and a pressure, in cohesions, that little soil carries
RAVELS = 0.02  # of the FOS: how much lower a grain's must be to be worth saying
OFF_RANGE = 0.1  # of the height: how far a mechanism's end may lie outside its range


class FiniteElement(Mechanics):
    @cached_property
    def meshes(self) -> Meshes:
        return Meshes(self.ground, self.settings, self.mean, self.scatter)

    @property
    def sampling(self) -> Sampling:
        return self.meshes.sampling

    @cached_property
    def at_mean(self) -> Outcome:
        return self._outcome([self.meshes.at_mean.collapse])._replace(fos=np.array([self.meshes.at_mean.fos]))

    def solve(self, realisation: Realisation, count: int, tally: Tally | None = None) -> Outcome:
        outcome = self._outcome(self.collapses(realisation, count, tally))
        return outcome._replace(fos=self.sampling.further(outcome.fos))

    def fos(self, realisation: Realisation, count: int, tally: Tally) -> Floats:
        return self._corrected(self.collapses(realisation, count, tally))

    def margins(self, realisation: Realisation, count: int, tally: Tally) -> Floats:
        return self._corrected(self.collapses(realisation, count, tally, self.meshes.may_stop_early)) - 1

    def _corrected(self, found: Sequence[Collapse]) -> Floats:
        return self.sampling.further(np.array([one.fos for one in found]))

    def derivatives(self, realisation: Realisation) -> Derivatives:
        (found,) = self.collapses(realisation, 1)
        fos = float(self._corrected([found])[0])
        return self.sampling.meshed.on_mesh.derivatives(fos, mechanisms_of([found])[0], realisation)

    def collapses(
        self, realisation: Realisation, count: int, tally: Tally | None = None, side_is_enough: bool = False
    ) -> list[Collapse]:
        meshed = self.sampling.meshed
        found = meshed.solve(realisation, count, self.meshes.precision._replace(side_is_enough=side_is_enough))
        if tally:
            failed = [one for one in found if one.fos < 1]
            tally.add(
                failures=len(failed),
                inspected=len(failed),
                at_range_end=sum(motion.reaches_a_side(meshed.body, one.shearing) for one in failed),
                unresisted=sum(one.fos == 0 for one in failed),
                coarse=sum(motion.is_coarse(meshed.body, self.ground.cells, one.shearing) for one in failed),
                crusted=sum(one.crust_share > STRONG_CRUST for one in failed),
                iterated=count,
                unconverged=sum(not one.converged for one in found),
            )
        return found

    def _outcome(self, found: Sequence[Collapse]) -> Outcome:
        lines = [motion.underside(one.system.body, one.velocities if one.fos < math.inf else None) for one in found]
        return Outcome.along(np.array([one.fos for one in found]), np.array(lines))

    def nail_loads(self, realisation: Realisation | None = None) -> list[tuple[float, str]]:
        if not (rows := self.section.rows):
            return []
        found = self.collapses(realisation, 1)[0] if realisation else self.meshes.at_mean.collapse
        return loads_at_limits(rows, *found.in_nails()) if found.has_mechanism else super().nail_loads()

    def shear_map(self, realisation: Realisation | None = None) -> tuple[Floats, Floats]:
        """The triangles of a block's first realisation, or of the mean values, and how fast each shears."""
        found = self.collapses(realisation, 1)[0] if realisation else self.meshes.at_mean.collapse
        return motion.shear_map(found.system.body, found.shearing.sum(axis=1))

    def diagnostics(self) -> list[Diagnostic]:
        (fos, collapse, meshed, error), found = self.meshes.at_mean, super().diagnostics()
        if not collapse.converged:
            found.append(Diagnostic("steps_not_converged", steps=collapse.steps))
        if error > LARGE_ERROR:
            found.append(Diagnostic("coarse_elements", error=error))
        edges = rivals.overloaded_edges(domain := self.meshes.domain, self.meshes.pressures, SURFACE, CRUSHES)
        if edges and not self.settings.min_depth:
            found.append(Diagnostic("load_on_weak_surface", x=edges[0][0] + domain.origin[0]))
        if not self.settings.min_depth and (grain := rivals.ravelling(domain)) and grain[0] < (1 - RAVELS) * fos:
            x, y = grain[1] + domain.origin
            found.append(Diagnostic("ravelling", x=x, y=y, fos=grain[0]))
        if 0 < fos < math.inf:
            found += [Diagnostic("confined_mechanism")] * motion.reaches_a_side(meshed.body, collapse.shearing)
            table = self.measure(self.at_mean.surfaces)
            if is_sliver(self.section, table["points"][0, [0, -1]], area := table["area"][0]):
                found.append(Diagnostic("sliver", area=area))
            found += [Diagnostic("strong_crust", share=collapse.crust_share)] * (collapse.crust_share > STRONG_CRUST)
            found += motion.of_hairlines(meshed.body, collapse.shearing)
            found += motion.of_crack(domain, self.at_mean.surfaces.points[0])
            found += self._outside_search(meshed.solver.is_shallow(collapse))
        return found

    def _outside_search(self, is_shallow: bool) -> list[Diagnostic]:
        """Nothing keeps a mechanism from ending short of its ranges, and a crust does not always drive it down."""
        ends, slack = self.at_mean.surfaces.points[0, [0, -1], 0], OFF_RANGE * self.meshes.domain.height
        spans = zip(("exit", "entry"), (self.settings.exit, self.settings.entry), ends, strict=True)
        missed = [key for key, span, x in spans if span and not span[0] - slack <= x <= span[1] + slack]
        return [Diagnostic("outside_search", key=key) for key in missed + ["min_depth"] * is_shallow]

    @property
    def mesh_error(self) -> MeshError:
        found, scatter = self.sampling.correction, self.sampling.scatter
        return MeshError(found.factor - 1, found.error, found.error / scatter, found.spread)

    @property
    def effort(self) -> dict[str, int]:
        return {"elements": len(self.sampling.meshed.body.mesh)}
