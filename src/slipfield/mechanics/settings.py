"""What a mechanics is asked to do, beside its ground. Each reads the settings that it takes."""

import shlex
from dataclasses import dataclass
from pathlib import Path

from slipfield.common.errors import InputError
from slipfield.ground.drawn import DrawnSurface

USUAL_SURFACES = 5000  # the effort that the search's other counts are given for
MOST_KNOTS = 14  # of one quantity of the water, in the scan; with 7 it missed the critical surface by up to 5%
MOST_REMEMBERED_LOADS = 40  # that vary; with more, keeping the slices under each costs more than it saves


@dataclass(frozen=True)
class Permit:
    """The user's leave to run a study's command. A study is data that people pass round, so it cannot give its own."""

    batches: Path | None = None  # where finished ones are kept


def refusal_of(words: tuple[str, ...]) -> InputError:
    shown = shlex.join(words).encode("unicode_escape").decode()
    how = "--allow-command, `--config allow_command=true` or allow_command=True"
    return InputError(f"the study would run the command `{shown}`; if you trust it, give {how}")


@dataclass(frozen=True)
class Command:
    """An outside solver."""

    words: tuple[str, ...]
    folder: str
    batch: int
    timeout: float
    resolution: float
    case: str  # the study's keys, as JSON, which it is given
    permit: Permit | None


@dataclass(frozen=True)
class Settings:
    method: str
    slices: int
    surfaces: int
    elements: int  # triangles, at most
    may_double: bool  # those, where that would close the gap between the bounds
    noncircular: bool
    composite: bool
    entry: tuple[float, float] | None
    exit: tuple[float, float] | None
    min_depth: float | None
    given: DrawnSurface | None
    command: Command | None = None
