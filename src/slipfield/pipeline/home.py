"""Where the workflow's own files are."""

import sys
from pathlib import Path

from slipfield.common.fingerprint import PACKAGE
from slipfield.pipeline import hand_over

# The wheel carries the workflow inside the package; in a clone it is at the top.
HOME = PACKAGE / "_workflow" if (PACKAGE / "_workflow").exists() else PACKAGE.parents[1]
SNAKEFILE = str(HOME / "Snakefile")


def script_of(job: str) -> Path:
    return HOME / "scripts" / f"{job}.py"


def command_of(job: str, frozen: Path) -> list[str]:
    """Up to its outputs."""
    return [sys.executable, "-IS", hand_over.__file__, str(script_of(job)), str(frozen)]
