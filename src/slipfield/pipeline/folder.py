"""A results folder: where things are in it, who may write to it, and what in it is out of date."""

import json
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from filelock import BaseFileLock, FileLock, Timeout

from slipfield.common.errors import InputError
from slipfield.common.files import is_whole_netcdf, write_if_changed
from slipfield.pipeline.plan import Step
from slipfield.storage import manifest

PAPER_STUDIES = "paper/studies"


class CannotLock(InputError):
    """The file system has no locks."""


@cache
def _lock_until_exit(folder: Path) -> BaseFileLock:
    # A lock that is only a file, which filelock would fall back to, outlives a kill.
    lock = FileLock(folder / "_cache" / "lock", thread_local=False, fallback_to_soft=False)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(f"another run is using {folder}; wait for it to end") from None
    except OSError as error:
        if error.filename:  # it was opening the file that failed, not locking it
            raise
        raise CannotLock(f"the file system of {folder} cannot lock files ({error.strerror})") from None
    return lock


@dataclass(frozen=True)
class ResultsFolder:
    path: Path

    @property
    def cache(self) -> Path:
        return self.path / "_cache"

    def lock(self) -> None:
        """Keep other runs out until this process ends."""
        self.cache.mkdir(parents=True, exist_ok=True)
        _lock_until_exit(self.path.resolve())

    def check_name(self, study: str) -> None:
        if set("{}") & set(f"{self.path}{study}") or study in ("_cache", "paper", ".", ".."):
            raise InputError(f"{self.path / study} cannot hold results; rename the study or folder")

    def frozen_job(self, name: str) -> Path:
        return self.cache / "frozen" / f"{name}.json"

    def frozen_study(self, name: str) -> Path:
        return self.cache / "studies" / f"{name.replace('/', '+')}.json"

    def freeze_study(self, name: str, content: dict[str, Any]) -> None:
        write_if_changed(self.frozen_study(name), json.dumps(content))
        # Snakemake removes an empty folder, and a study without one would count as deleted.
        write_if_changed(self.path / name / ".study", "")

    def studies(self) -> list[str]:
        """Those that were started here, and whose folders have not been deleted since."""
        stems = sorted(path.stem for path in self.cache.glob("studies/*.json"))
        names = [stem.replace(f"{PAPER_STUDIES}/".replace("/", "+"), f"{PAPER_STUDIES}/", 1) for stem in stems]
        return [name for name in names if (self.path / name).is_dir()]

    def outdated(self, name: str, content: dict[str, Any], jobs: Iterable[str]) -> list[str]:
        """The jobs whose files in the study's folder are missing, changed, or made from other content."""
        return [job for job in jobs if not manifest.is_current(self.path / name, job, content["key"])]

    def holds(self, output: str) -> bool:
        try:
            return is_whole_netcdf(self.cache / output)
        except FileNotFoundError:
            return False

    def damaged(self, outputs: Iterable[str]) -> list[str]:
        return [output for output in outputs if (self.cache / output).exists() and not self.holds(output)]

    def put_dates_in_order(self, steps: dict[str, Step]) -> None:
        """A cached file's name vouches for it, but Snakemake would make it again if a copy left it the older."""
        dates: dict[str, int] = {}
        for output, step in steps.items():
            with suppress(OSError):
                dates[output] = (self.cache / output).stat().st_mtime_ns
                if (latest := max((dates.get(path, 0) for path in step.inputs), default=0)) > dates[output]:
                    os.utime(self.cache / output, ns=(latest, latest))
                    dates[output] = latest
