"""What one job reads and writes."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

PROGRESS = "progress:"  # starts a line of a job's log that is no error


@dataclass(frozen=True)
class Job:
    frozen: dict[str, Any]  # all that the job depends on; paths in it are relative to the cache
    cache: Path
    outputs: list[Path]
    cores: int = 1
