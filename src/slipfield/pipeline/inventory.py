"""What a cache holds, and which of it the folder's studies still need."""

import json
import os
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from slipfield.common.errors import InputError
from slipfield.common.files import is_partial
from slipfield.pipeline.folder import ResultsFolder
from slipfield.pipeline.plan import REPORT_JOBS, results_of
from slipfield.results.job import points_of

PARTS = (
    "bases",
    "flows",
    "realisations",
    "batches",
    "estimates",
    "designs",
    "audits",
    "frozen",
    "grids",
    "inputs",
    "studies",
    "copies",
    "logs",
)
_KEY = re.compile(r"[0-9a-f]{20}")
# How a run names its files in each part; any other is not ours to remove.
_NAMES = {
    "realisations": rf"{_KEY.pattern}/\d+\+\d+\.nc",
    "frozen": rf"[a-z]+-{_KEY.pattern}\.json",
    "batches": rf"{_KEY.pattern}\.json",
    "grids": rf"{_KEY.pattern}\.json",
    "inputs": _KEY.pattern,
    "studies": r"[^/]+\.json",
    "copies": r"[^/]+-(summary|figures|archive|paper)\.zip",
    "logs": rf"([a-z]+-{_KEY.pattern}(-\d+\+\d+)?|.+-(summary|figures|archive)|paper)\.log",
}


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


def _files_in(part: Path) -> list[Path]:
    ours = re.compile(_NAMES.get(part.name, rf"{_KEY.pattern}\.nc"))
    paths = (Path(place, name) for place, _, names in os.walk(part) for name in names)
    return [path for path in paths if is_partial(path) or ours.fullmatch(path.relative_to(part).as_posix())]


def _needs(folder: ResultsFolder) -> tuple[set[Path], set[str]]:
    """The files that the studies need, each as it was last run, and the keys of their jobs."""
    files, outputs = set[Path](), set[str]()
    for name in folder.studies():
        files.add(folder.frozen_study(name))
        for kind in ["paper"] if name == "paper" else REPORT_JOBS:
            files.update([folder.report_log(name, kind), folder.manifest(name, kind).copy])
        if name == "paper":
            continue
        study = _read(folder.frozen_study(name), folder.path / name)
        outputs.update(study.get("inputs", {}).values())
        outputs.update(file for case in study["cases"] if isinstance(file := points_of(case["case"]), str))
        for estimates, *others in results_of(study):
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
