"""A case made ready to compute: its ground, its variables and its mechanics."""

import json
from collections.abc import Callable
from functools import cached_property, partial

from slipfield.common.arrays import Floats
from slipfield.fields.basis import Basis, FieldSpec, build_basis
from slipfield.ground.realisation import Ground, Realisation
from slipfield.mechanics.methods import METHODS, Feature
from slipfield.mechanics.protocol import Mechanics, Outcome, Scatter, Tally
from slipfield.mechanics.settings import Command, Permit, Settings
from slipfield.model.probes import DrivenProbes
from slipfield.reliability.normals import Stream, normal_block
from slipfield.study.as_ground.as_section import drawn_surface
from slipfield.study.as_ground.as_water import Flows, solve_flows, wet_section
from slipfield.study.as_ground.load_patterns import Loading, loadings, worst_loading
from slipfield.study.case import Case
from slipfield.study.keys.schema import Search
from slipfield.study.resolution import Resolution, cells_of, resolve
from slipfield.uncertainty.variables import Variables

EXAMPLE_SPREAD, ROUGH_SPREAD = 1.3, 1.5  # of the realisations that a mechanics prepares by, in standard deviations
PROBES = 32


class Model:
    """It keeps working arrays. `mechanics` may be that of a model which differs only in its engines."""

    def __init__(
        self,
        case: Case,
        basis_of: Callable[[FieldSpec], Basis] = build_basis,
        flows: Flows = solve_flows,
        mechanics: Mechanics | None = None,
        permit: Permit | None = None,
    ) -> None:
        self.basis_of, self.permit = basis_of, permit
        self.case, self.resolution, self.section = case, resolve(case), wet_section(case, flows)
        self.ground = Ground(self.section, cells_of(case, self.resolution))
        self.settings = _settings(case, self.resolution, permit)
        self.variables = Variables(case, self.resolution, self.ground, basis_of)
        self.realisation = self.variables.new_realisation()  # of the latest block
        self.tally = Tally()
        self.mechanics = mechanics or self._mechanics_at(self.variables.unfactored)

    def _mechanics_at(self, mean: Realisation, settings: Settings | None = None) -> Mechanics:
        examples = partial(_realised, self.variables, EXAMPLE_SPREAD, Stream.EXAMPLES)
        rough = partial(_realised, self.variables, ROUGH_SPREAD, Stream.EXPLORE, 1) if self.case.uncertain else None
        probes = partial(DrivenProbes.first, self.variables, PROBES) if self.case.uncertain else None
        scatter = Scatter(self.variables.varying_loads, examples, rough, probes)
        return METHODS[self.settings.method].load()(self.ground, settings or self.settings, mean, scatter)

    @cached_property
    def _by_loading(self) -> dict[Loading, Mechanics]:
        """Partial factors get mechanics of their own, so that they cannot touch Pf."""
        each = [one for own in loadings(self.case) for one in own]
        if not self.case.analysis.partial_factors:
            return {each[0]: self.mechanics}
        return {one: self._mechanics_at(self.variables.mean_under(one)) for one in each}

    @cached_property
    def _worst(self) -> Loading:
        first, *others = self._by_loading
        return worst_loading({one: own.at_mean.fos[0] for one, own in self._by_loading.items()}) if others else first

    @property
    def factored(self) -> Mechanics:
        """At mean values with any partial factors, under the worst of a code's loads."""
        return self._by_loading[self._worst]

    @property
    def left_out(self) -> list[int]:
        """The variable surcharges that would raise its FOS, and so do not count in a code's check."""
        return sorted(i for i in self._worst.favourable if self.case.surcharges[i].kind == "variable")

    @property
    def fos_by_combination(self) -> list[float]:
        each = ({one: float(self._by_loading[one].at_mean.fos[0]) for one in own} for own in loadings(self.case))
        return [fos[worst_loading(fos)] for fos in each]

    def worst_at_mean(self, settings: Settings) -> float:
        """The FOS that other settings give."""
        return min(float(self._mechanics_at(own.mean, settings).at_mean.fos[0]) for own in self._by_loading.values())

    @property
    def at_mean(self) -> Outcome:
        return self.factored.at_mean

    def critical(self, u: Floats) -> Outcome:
        """For up to BLOCK rows of u."""
        self.variables.realise(u, self.realisation)
        return self.mechanics.solve(self.realisation, len(u), self.tally)

    def fos(self, u: Floats) -> Floats:
        self.variables.realise(u, self.realisation)
        return self.mechanics.fos(self.realisation, len(u), self.tally)

    def margins(self, u: Floats) -> Floats:
        self.variables.realise(u, self.realisation)
        return self.mechanics.margins(self.realisation, len(u), self.tally)

    def measure(self, outcome: Outcome) -> dict[str, Floats]:
        return self.mechanics.measure(outcome.surfaces)


def _realised(variables: Variables, spread: float, stream: Stream, block: int) -> Realisation:
    realisation = variables.new_realisation()
    variables.realise(spread * normal_block(0, stream, block, variables.dimension), realisation)
    return realisation


def _command(case: Case, permit: Permit | None) -> Command | None:
    if not (own := case.analysis.external) or not case.analysis.takes(Feature.COMMAND):
        return None
    keys = {key: value for key, value in case.as_data().items() if key not in ("reliability", "design", "evidence")}
    return Command(own.command, own.folder, own.batch, own.timeout, own.resolution, json.dumps(keys), permit)


def _settings(case: Case, resolution: Resolution, permit: Permit | None) -> Settings:
    analysis, search = case.analysis, case.analysis.search or Search()
    return Settings(
        method=analysis.method,
        slices=resolution.slices,
        surfaces=resolution.surfaces,
        elements=resolution.elements,
        may_double=not analysis.elements and not case.uncertain,
        noncircular=analysis.noncircular,
        composite=analysis.composite,
        entry=search.entry,
        exit=search.exit,
        min_depth=search.min_depth,
        given=drawn_surface(case),
        command=_command(case, permit),
    )
