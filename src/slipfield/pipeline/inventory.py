"""What a cache holds, and which of it the folder's studies still need."""

import json
import os
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from slipfield.common.errors import InputError
from slipfield.pipeline.folder import ResultsFolder
from slipfield.pipeline.plan import REPORT_JOBS, results_of

PARTS = ("bases", "flows", "realisations", "estimates", "designs", "audits", "frozen", "studies", "logs")
_KEY = re.compile(r"[0-9a-f]{20}")
_ENDINGS = (".nc", ".json", ".log", ".partial")  # any other file is not ours to remove


@dataclass(frozen=True)
class Entry:
    path: Path
    part: str
    size: int
    needed: bool


def take_inventory(folder: ResultsFolder) -> list[Entry]:
    needed, keys = _needs(folder)
    entries = []
    for part in PARTS:
        for path in _files_in(folder.cache / part):
            # A job's frozen inputs and its logs go by its key.
            is_needed = path in needed or (part in ("frozen", "logs") and not keys.isdisjoint(_KEY.findall(path.name)))
            with suppress(FileNotFoundError):  # a run has just renamed it
                entries.append(Entry(path, part, path.stat().st_size, is_needed))
    return entries


def _files_in(folder: Path) -> list[Path]:
    return [Path(place, name) for place, _, names in os.walk(folder) for name in names if name.endswith(_ENDINGS)]


def _needs(folder: ResultsFolder) -> tuple[set[Path], set[str]]:
    """The files that the studies need, each as it was last run, and the keys of their jobs."""
    files, outputs = set[Path](), set[str]()
    for name in folder.studies():
        files.add(folder.frozen_study(name))
        if name == "paper":
            files.add(folder.cache / "logs" / "paper.log")
            continue
        files.update(folder.cache / "logs" / f"{name}-{job}.log" for job in REPORT_JOBS)
        for estimates, *others in results_of(_read(folder.frozen_study(name), folder.path / name)):
            job = _read(folder.frozen_job(f"estimates-{Path(estimates).stem}"), folder.path / name)
            outputs.update([estimates, *others, *job["bases"], *job["chunks"], *job.get("flows", ())])
            for audit in (output for output in others if output.startswith("audits/")):
                outputs.update(
                    _read(folder.frozen_job(f"audit-{Path(audit).stem}"), folder.path / name).get("flows", ())
                )
    keys = {key for output in outputs for key in _KEY.findall(output)}
    return files | {folder.cache / output for output in outputs}, keys


def _read(frozen: Path, study: Path) -> dict[str, Any]:
    try:
        return json.loads(frozen.read_bytes())
    except (FileNotFoundError, ValueError):
        mend = "run that study again, or delete its folder"
        raise InputError(f"{frozen} is missing or damaged, so what {study} needs is not known; {mend}") from None
