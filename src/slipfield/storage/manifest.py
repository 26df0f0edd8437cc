"""The sizes of a study's outputs, by which a later run sees that one is missing or cut short."""

import json
from collections.abc import Iterable
from pathlib import Path

from slipfield.common.files import write_if_changed


def record(folder: Path, job: str, outputs: Iterable[Path]) -> None:
    files = [file for path in outputs for file in (sorted(path.iterdir()) if path.is_dir() else [path])]
    sizes = {file.relative_to(folder).as_posix(): file.stat().st_size for file in files}
    write_if_changed(folder / f".{job}.json", json.dumps(sizes))


def is_intact(folder: Path, jobs: Iterable[str]) -> bool:
    """Whether each of the jobs got to its end, and its files are still as it left them."""
    try:
        sizes = [item for job in jobs for item in json.loads((folder / f".{job}.json").read_bytes()).items()]
        return all((folder / name).stat().st_size == size for name, size in sizes)
    except (OSError, ValueError):
        return False
