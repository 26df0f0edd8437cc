"""From a study file to its checked cases, with one for each stage of construction and moment of a transient flow."""

import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from html import escape
from itertools import product
from pathlib import Path
from typing import Any

from slipfield.common import limits
from slipfield.common.files import as_path
from slipfield.common.notes import Notes
from slipfield.study.as_ground.rows import stages
from slipfield.study.case import PROBLEMS, Case
from slipfield.study.expander import Expander
from slipfield.study.files.archive import ARCHIVED_STUDY, archive_of
from slipfield.study.files.source import Source, read_source, source_of
from slipfield.study.keys.schema import CaseKeys
from slipfield.study.options import read_options
from slipfield.study.sweep import Sweep, read_sweep

ABSENT = "none"  # the label of a case that has no such axis, in a study where others do


@dataclass(frozen=True, repr=False)
class Study:
    """A study file's cases, and for each its value on every sweep axis."""

    name: str
    title: str
    cases: tuple[Case, ...]
    labels: tuple[dict[str, Any], ...]
    is_grid: bool  # the cases are the product of the axes, not a sample or the rows of a table
    files: tuple[Path, ...] = field(default=(), compare=False)  # the study file, and all that it names
    _source: Source | None = field(default=None, compare=False)
    _titles: tuple[str, ...] = field(default=(), compare=False)

    def __repr__(self) -> str:
        axes = ", ".join(self.labels[0]) or "no sweep"
        return f"<Study {self.title!r}: {len(self.cases):,} case{'s' * (len(self.cases) > 1)}, {axes}>"

    def _repr_html_(self) -> str:
        import pandas as pd

        table = pd.DataFrame(list(self.labels), pd.RangeIndex(1, len(self.cases) + 1, name="case"))
        return f"<p>{escape(repr(self)[1:-1])}</p>{table.to_html(max_rows=20) if self.labels[0] else ''}"


def load_study(path: str | os.PathLike[str] | Mapping[str, Any]) -> Study:
    """Read and check a study: a file, a dict with the same keys, or the folder of a finished run.

    Raises InputError, which names the line, the key and the mend.
    """
    if isinstance(path, Mapping):
        source = source_of(path)
    else:
        path = as_path("a study that is not a dict", path)
        source = read_source(path / ARCHIVED_STUDY if os.path.isfile(path / ARCHIVED_STUDY) else path)  # noqa: PTH113
    if not isinstance(source.data, dict):
        raise source.error((), "a study needs `slope` and `soils`; `slipfield init` writes one to start from")
    data = dict(source.data)
    title = data.pop("title", None) or source.title
    if not isinstance(title, str):
        raise source.error(("title",), PROBLEMS["string_type"])
    for key, value in data.items():
        if value is None:
            raise source.error((key,), "the block is empty; fill it in, or remove it")
    sweep, options = read_sweep(source, data.pop("sweep", {})), read_options(source, data.pop("options", None), data)
    expander = Expander(source, data, sweep := sweep.with_options(list(options)), options)
    stated, labels = zip(*map(expander.case, range(len(sweep.rows))), strict=True)
    if sweep.is_grid:
        _refuse_repeats(source, sweep, labels)
    stated = expander.with_stages_to_design(stated)
    if any(case.water and case.water.stated_times and case.water.stated_time is not None for case in stated):
        source.notes.add("where the water has a `time`, only that moment is studied, and not its `times`")
    implied = list(map(_implied_labels, stated))
    if (count := sum(map(len, implied))) > limits.CASES:
        raise source.error(
            ("sweep",), f"with its stages and times, {count:,} cases is over the limit of {limits.CASES:,}"
        )
    absent = {axis: ABSENT for own in implied for axis in own[0]}
    cases = tuple(expander.implied(case, more) for case, own in zip(stated, implied, strict=True) for more in own)
    labels = tuple(label | absent | more for label, own in zip(labels, implied, strict=True) for more in own)
    is_grid = sweep.is_grid and all(own == implied[0] for own in implied)
    titles = tuple(title for title, own in zip(sweep.titles or (), implied, strict=False) for _ in own)
    files = tuple(dict.fromkeys(filter(None, [source.path, *source.named.values()])))
    for note in source.notes.lines:
        logging.getLogger("slipfield").warning("note: %s", note)
    return Study(source.path.stem if source.path else "study", title, cases, labels, is_grid, files, source, titles)


def inputs_of(study: Study) -> dict[str, bytes]:
    """What its archive holds, by each file's place in the study's results folder."""
    return archive_of(study._source) if study._source else {}


def titles_of(study: Study) -> tuple[str, ...]:
    """Those of a table's cases, or else empty ones."""
    return study._titles or ("",) * len(study.cases)


def notes_of(study: Study) -> Notes:
    """On the files that it names."""
    return study._source.notes if study._source else Notes()


def _refuse_repeats(source: Source, sweep: Sweep, labels: tuple[dict[str, Any], ...]) -> None:
    if len({repr(label) for label in labels}) < len(labels):
        for axis in sweep.axes:
            typed = source.data["sweep"].get(axis)
            if isinstance(typed, list) and len({repr(label[axis]) for label in labels}) < len(typed):
                raise source.error(("sweep", axis), "a value is listed twice; keep one")


def _implied_labels(case: CaseKeys) -> list[dict[str, Any]]:
    """For each of the cases that this one stands for, its values on the axes that it brings, by their short names."""
    axes: dict[str, list[Any]] = {}
    if case.construction and case.construction.stage is None:
        axes["stage"] = stages(case)
    if case.water and case.water.is_transient and case.water.stated_time is None:
        axes["time"] = [int(time) if time.is_integer() else time for time in case.water.moments]
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
