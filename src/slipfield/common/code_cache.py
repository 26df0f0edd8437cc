"""Where compiled code is kept."""

import os
from pathlib import Path

from platformdirs import user_cache_dir

from slipfield.common import fingerprint

ROOT = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_dir("slipfield"))
LOGGER = "slipfield.compiling"  # it is told once, at the level of INFO
NOTICE = "compiling for this processor, which is done once and takes up to a minute"


def folder_of(module: Path) -> Path:
    """Named after all that the module imports."""
    return ROOT / fingerprint.of_code(module)


def is_cold() -> bool:
    """Whether the solver, which every study needs, is yet to be compiled."""
    return not any(folder_of(fingerprint.PACKAGE / "slices/methods.py").rglob("*.nbc"))
