"""One invocation of Snakemake, as its rules see it.

Only the main process reads study files. It freezes every job's inputs to a file in the cache, and a job on a
cluster node, which parses the Snakefile again, reads nothing else. So editing a study harms no waiting job.
"""

import gc
import json
import math
import os
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from slipfield.common import fingerprint
from slipfield.common.errors import InputError
from slipfield.common.files import is_whole_netcdf, write_if_changed
from slipfield.pipeline.plan import CODE, Plan
from slipfield.report import console
from slipfield.storage import manifest
from slipfield.storage.job import PROGRESS
from slipfield.study.load import load_study

PAPER_FOLDER = "paper/studies"
SLOW_NODE = 10  # how many times the estimated run time a job asks for


@contextmanager
def _refusing() -> Iterator[None]:
    """One message and exit code 2. Snakemake would wrap any exception in a traceback."""
    try:
        yield
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr, flush=True)
        os._exit(2)


class Run:
    def __init__(self, config: dict[str, Any], home: str | Path, on_cluster_node: bool) -> None:
        gc.set_threshold(200_000)  # a large sweep's plan is many objects and little garbage
        self.home, self.started = Path(home), time.time()
        self.results = Path(str(config["results"])).as_posix()
        self.prefix = "" if self.results == "." else f"{self.results}/"  # Snakemake tells ./a from a
        self.cache = Path(self.results, "_cache")
        self.paper_folder = Path(str(config.get("paper", self.home / "config" / "paper")))
        study = Path(str(config["study"]))
        if not study.exists() and study.parts[0] == "config" and (self.home / study).exists():
            study = self.home / study
        self.name, self.files = study.stem, {study.stem: study}
        self.study_pattern = f"{re.escape(self.name)}|{PAPER_FOLDER}/[^/]+"
        self.plan, self.studies = Plan(), dict[str, dict[str, Any]]()
        self._done: set[str] = set()
        self._lock: FileLock | None = None
        self._on_cluster_node = on_cluster_node
        with _refusing():
            if unknown := sorted(set(config) - {"study", "results", "paper"}):
                mend = "give a study file as --config study=FILE, not as --configfile"
                raise InputError(f"the workflow's config has no key '{unknown[0]}'; {mend}")
            if set("{}") & set(self.results + self.name) or self.name in ("_cache", "paper", ".", ".."):
                raise InputError(f"{Path(self.results, self.name)} cannot hold results; rename the study or folder")

    def program(self, script: str) -> Callable[[Any], list[str]]:
        return lambda _: [sys.executable, "-P", str(self.home / "scripts" / f"{script}.py")]

    def study_outputs(self, name: str | None = None) -> list[str]:
        folder = self.prefix + (name or self.name)
        return [f"{folder}/{file}" for file in ("summary.csv", "summary.nc", "tables", "report.html", "figures")]

    def study_inputs(self, wildcards: Any) -> dict[str, Any]:
        name = wildcards.study
        if self._on_cluster_node:
            return {"frozen": []}
        if name not in self.studies:
            with _refusing():
                study = load_study(self.files.get(name) or self.paper_folder / f"{Path(name).name}.yaml")
                self.studies[name] = self.plan.add_study(study)
                self._freeze_jobs()
                self._freeze(name, self.studies[name], ["summary", "figures"])
        cases = self.studies[name]["cases"]
        results = dict.fromkeys(case[kind] for case in cases for kind in ("estimates", "design") if kind in case)
        return {"frozen": str(self._frozen_study(name)), "results": [str(self.cache / path) for path in results]}

    def paper_inputs(self, _: Any) -> dict[str, Any]:
        names = sorted(path.stem for path in self.paper_folder.glob("*.yaml"))
        folders = [f"{PAPER_FOLDER}/{name}" for name in names]
        with _refusing():
            self._take_lock()
            studies = {name: self._frozen_study(folder).name for name, folder in zip(names, folders, strict=True)}
            published = (self.paper_folder / "published.csv").read_text(encoding="utf-8")
            code = fingerprint.of_code(*CODE["paper"])
            content = {"studies": studies, "published": published, "home": str(self.home), "code": code}
            self._freeze("paper", content, ["paper"])
        return {
            "frozen": str(self._frozen_study("paper")),
            "studies": [f for name in folders for f in self.study_outputs(name)],
        }

    def _frozen_study(self, name: str) -> Path:
        return self.cache / "studies" / f"{name.replace('/', '+')}.json"

    def _freeze(self, name: str, content: dict[str, Any], jobs: list[str]) -> None:
        """The file is newer than the outputs, and so reruns their rules, only if they need it."""
        path = self._frozen_study(name)
        write_if_changed(path, json.dumps(content))
        if not manifest.is_intact(Path(self.results, name), jobs):
            path.touch()

    def _freeze_jobs(self) -> None:
        self._take_lock()
        for name in self.plan.jobs.keys() - self._done:
            write_if_changed(self.cache / "frozen" / f"{name}.json", json.dumps(self.plan.jobs[name]))
        for name in self.plan.outputs - self._done:
            if (path := self.cache / name).exists() and not is_whole_netcdf(path):
                path.unlink()
        self._done.update(self.plan.jobs, self.plan.outputs)

    def _take_lock(self) -> None:
        if self._lock is None:
            self.cache.mkdir(parents=True, exist_ok=True)
            self._lock = FileLock(self.cache / "lock", thread_local=False)
            try:
                self._lock.acquire(blocking=False)
            except Timeout:
                raise InputError(f"another run is using {Path(self.results).resolve()}; wait for it to end") from None

    def _job(self, kind: str, wildcards: Any) -> dict[str, Any]:
        name = f"{kind}-{wildcards.key}"
        return self.plan.jobs.get(name) or json.loads((self.cache / "frozen" / f"{name}.json").read_bytes())

    def inputs(self, kind: str) -> Callable[[Any], list[str]]:
        def paths(wildcards: Any) -> list[str]:
            from snakemake.io import ancient

            job = self._job(kind, wildcards)
            return [ancient(str(self.cache / path)) for path in (*job["bases"], *job.get("chunks", ()))]

        return paths

    def group(self, kind: str) -> Callable[[Any], str | None]:
        return lambda wildcards: "short" if self._job(kind, wildcards)["short"] else None

    def memory(self, kind: str) -> Callable[[Any, int], int]:
        return lambda wildcards, attempt: math.ceil(self._job(kind, wildcards)["mb"]) * 2 ** (attempt - 1)

    def minutes(self, kind: str) -> Callable[[Any, int], int]:
        return lambda wildcards, attempt: (
            math.ceil(3 + SLOW_NODE * self._job(kind, wildcards)["seconds"] / 60) * 2 ** (attempt - 1)
        )

    def announce(self) -> None:
        if os.environ.get(console.NO_SUMMARY):
            return
        if self.name in self.studies and Path(self.results, self.name, "summary.csv").exists():
            console.print_summary(Path(self.results, self.name))
        if any(name.startswith(PAPER_FOLDER) for name in self.studies):
            print(f"The papers' tables and figures are in {Path(self.results, 'paper')}")

    def explain_failure(self) -> None:
        """A job that succeeds leaves its log empty, apart from progress, so a last line of another kind is a cause."""
        causes: dict[str, Path] = {}
        for log in (self.cache / "logs").rglob("*.log"):
            lines = log.read_text(errors="replace").splitlines() if log.stat().st_mtime >= self.started else []
            if lines and not lines[-1].startswith(PROGRESS):
                causes.setdefault(lines[-1], log)
        for cause, log in list(causes.items())[:5]:
            print(f"error: {cause}\n  log: {log.resolve()}", file=sys.stderr)
        if not causes:
            logs = (self.cache / "logs").resolve()
            print(f"error: the run was stopped, or ran out of disk or memory\n  logs: {logs}", file=sys.stderr)
