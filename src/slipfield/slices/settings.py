"""What an analysis by slices is asked to do, beside its section."""

from dataclasses import dataclass

from slipfield.section.drawn import DrawnSurface

USUAL_SURFACES = 5000  # the effort that the search's other counts are given for
MOST_KNOTS = 14  # of one quantity of the water, in the scan; with 7 it missed the critical surface by up to 5%


@dataclass(frozen=True)
class Cells:
    """The grid of the strength fields, over the box of ground and base."""

    mesh: tuple[int, int]
    size: tuple[float, float]  # of the box
    thetas: tuple[tuple[float, float] | None, ...]  # for each soil; None where its strength is uniform
    by_stress: tuple[bool, ...]  # for each soil: its strength varies from cell to cell even without a field


@dataclass(frozen=True)
class Settings:
    method: str
    slices: int
    surfaces: int
    cells: Cells
    noncircular: bool
    composite: bool
    entry: tuple[float, float] | None
    exit: tuple[float, float] | None
    min_depth: float | None
    given: DrawnSurface | None
