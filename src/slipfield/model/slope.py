"""Where fields meet the slope: u -> FOS."""

from collections.abc import Callable
from functools import cached_property

from slipfield.common.arrays import Floats
from slipfield.fields.basis import Basis, FieldSpec, build_basis
from slipfield.model.cautions import Tally
from slipfield.model.failure_modes import FailureModes
from slipfield.model.variables import Variables
from slipfield.slices.layout import lay_out
from slipfield.slices.search import Critical, Search
from slipfield.slices.settings import Cells, Settings
from slipfield.study.as_section import drawn_surface, section_of
from slipfield.study.resolution import Resolution, resolve
from slipfield.study.schema import Case


def slice_settings(case: Case, resolution: Resolution) -> Settings:
    analysis, search = case.analysis, case.analysis.search
    return Settings(
        method=analysis.method,
        slices=resolution.slices,
        surfaces=resolution.surfaces,
        cells=Cells(resolution.mesh, resolution.size, tuple(map(case.theta_of, case.soils))),
        noncircular=analysis.noncircular,
        entry=search.entry if search else None,
        exit=search.exit if search else None,
        min_depth=search.min_depth if search else None,
        given=drawn_surface(analysis.surface) if analysis.surface else None,
    )


class SlopeModel:
    """A case made ready to compute: its variables, its section and its search."""

    def __init__(self, case: Case, basis_of: Callable[[FieldSpec], Basis] = build_basis) -> None:
        self.case, self.resolution = case, resolve(case)
        self.section, settings = section_of(case), slice_settings(case, self.resolution)
        self.layout = lay_out(self.section, settings)
        self.variables = Variables(case, self.resolution, self.section, settings.cells, basis_of)
        self.search = Search(self.section, settings, self.layout, self.variables.mean, self.variables.varying_loads)
        self.strengths = self.variables.new_strengths()  # of the latest block
        self.tally = Tally()

    @cached_property
    def at_mean(self) -> Critical:
        return self.search.critical(self.variables.mean, 1)

    @cached_property
    def modes(self) -> FailureModes:
        return FailureModes(self.variables, self.layout, self.search)

    def critical(self, u: Floats) -> Critical:
        """Search up to BLOCK realisations, given as (samples, dimension)."""
        self.variables.realise(u, self.strengths)
        critical = self.search.critical(self.strengths, len(u))
        self.tally.add(critical, self.search, self.layout, self.strengths)
        return critical
