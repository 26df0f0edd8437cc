"""The last that a run prints: what it found, or why it failed."""

import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from slipfield.pipeline.folder import PAPER_STUDIES, ResultsFolder
from slipfield.report import console
from slipfield.storage.job import PROGRESS

MOST_CAUSES = 5


class Ending:
    def __init__(self, folder: ResultsFolder, started: float) -> None:
        self.failed = False
        self._folder, self._started = folder, started
        self._planned: list[tuple[str, dict[str, Any], Iterable[str]]] = []

    def add(self, name: str, content: dict[str, Any], jobs: Iterable[str]) -> None:
        if not name.startswith(PAPER_STUDIES):
            self._planned.append((name, content, jobs))

    def show(self) -> None:
        with suppress(BrokenPipeError):
            if self.failed:
                self._explain_failure()
            else:
                self._announce()

    def _announce(self) -> None:
        """Nothing is said of a study that the targets left out of date."""
        for name, content, jobs in self._planned:
            if self._folder.outdated(name, content, jobs):
                continue
            folder = self._folder.path / name
            with suppress(ValueError):
                folder = folder.relative_to(Path.cwd())
            if name == "paper":
                print(f"The papers' tables and figures are in {folder}")
            else:
                console.print_summary(folder)

    def _explain_failure(self) -> None:
        """A job that succeeds leaves its log empty, apart from progress, so a last line of another kind is a cause."""
        logs = (self._folder.cache / "logs").resolve()
        causes: dict[str, Path] = {}
        for log in logs.rglob("*.log"):
            with suppress(FileNotFoundError):  # a job that still runs on a cluster may be replacing it
                lines = log.read_text(errors="replace").splitlines() if log.stat().st_mtime >= self._started else []
                if lines and not lines[-1].startswith(PROGRESS):
                    causes.setdefault(lines[-1], log)
        for cause, log in list(causes.items())[:MOST_CAUSES]:
            print(f"error: {cause}\n  log: {log}", file=sys.stderr)
        if not causes:
            print(f"error: the run was stopped, or ran out of disk or memory\n  logs: {logs}", file=sys.stderr)
