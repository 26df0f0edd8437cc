"""The files that a study names. A case holds their content, so that the cache follows it."""

import os
from collections.abc import Callable
from itertools import pairwise
from pathlib import PurePath
from typing import Any

from slipfield.common import fingerprint
from slipfield.common.errors import BadValue, Key, join_key
from slipfield.common.notes import Notes
from slipfield.common.text import is_number
from slipfield.study.as_ground.as_section import finished
from slipfield.study.case import Case
from slipfield.study.changes import Data, value_at, with_value
from slipfield.study.files import level_records, rain_records
from slipfield.study.files.observations import KEY as OBSERVATIONS
from slipfield.study.files.observations import read_observations, read_sources
from slipfield.study.files.point_tables import read_grid, read_points
from slipfield.study.files.source import Source
from slipfield.tabular.table_file import TableFile, names_a_file

_SOIL_LINES = ("top", "zone", "water_table")
NAMING_KEYS = (
    "ground",
    "table",
    *_SOIL_LINES,
    "observations",
    "grid",
    "rain",
    "storm",
    "head",
)  # a name there is a file's
_SOLVER = "analysis", "external"
_GRID, _RAIN, _STORM = ("water", "grid"), ("water", "rain"), ("water", "rain", "storm")
_HEADS = "water", "seepage", "heads"
_MORE_KEYS: dict[str | int, tuple[str, ...]] = {"storm": rain_records.KEYS, "head": level_records.KEYS}


class NamedFiles:
    """Each is read once, and all the cases share what it holds."""

    def __init__(self, source: Source) -> None:
        self._source, self._contents = source, dict[tuple[TableFile, object], Any]()

    def case_of(self, data: Data) -> Case:
        source, starts = self._source, dict[Key, str]()
        if names_a_file(storm := value_at(data, _RAIN)):
            data = with_value(with_value(data, _RAIN, None), _STORM, storm)
        if (grid := value_at(data, _GRID)) is not None and not names_a_file(grid):
            raise BadValue(_GRID, "give the name of a CSV or xlsx file with the columns x, y and pore_pressure or head")
        for key, read in self._readers(data).items():
            if names_a_file(given := value_at(data, key)):
                file = TableFile.of(given, source.file, key, _MORE_KEYS.get(key[-1], ()))
                if (file, read) not in self._contents:
                    self._contents[file, read] = read(file, source.notes)
                data = with_value(data, key, self._contents[file, read])
                starts |= {key: source.notes.starts[file]} if file in source.notes.starts else {}
        for (first, start), (key, other) in pairwise(starts.items()):
            if start != other:
                problem = f"its hours count from {other}, and those of {join_key(first)} from {start}"
                raise BadValue(key, f"{problem}; give both records the same `from`")
        if isinstance(solver := value_at(data, _SOLVER), dict) and isinstance(solver.get("command"), list):
            data = with_value(data, _SOLVER, solver | self._found(solver))
        if given := value_at(data, OBSERVATIONS):
            data, sources = with_value(data, OBSERVATIONS, None), read_sources(source.file, given)
            unseen = finished(Case(**with_value(data, ("evidence",), None)))
            data = with_value(data, OBSERVATIONS, read_observations(sources, unseen, source.notes))
        return Case(**data)

    def _found(self, solver: Data) -> Data:
        """The command's folder, and a checksum of the files in it that the command names, such as its script."""
        folder = PurePath(str(solver.get("folder", ".")))
        names = [str(folder / word) for word in map(str, solver["command"]) if not PurePath(word).anchor]
        files = [self._source.file(name) for name in names if os.path.isfile(self._source.place_of(name))]  # noqa: PTH113
        version = " ".join([str(solver.get("version", "")), fingerprint.of_data([*map(fingerprint.of_file, files)])])
        return {"folder": str(self._source.place_of(str(folder)).absolute()), "version": version.strip()}

    def _readers(self, data: Data) -> dict[Key, Callable[[TableFile, Notes], Any]]:
        soils = range(len(data["soils"])) if isinstance(data.get("soils"), list) else []
        lines: list[Key] = [("slope", "ground"), ("water", "table")]
        lines += [("soils", i, name) for i in soils for name in _SOIL_LINES]
        if not isinstance(base := value_at(data, ("slope", "base")), str) or self._source.place_of(base).is_file():
            lines.append(("slope", "base"))  # or else it is a number
        heads = value_at(data, _HEADS)
        places = [(*_HEADS, i) for i in range(len(heads))] if isinstance(heads, list) else [_HEADS]
        levels: list[Key] = [key for place in places if _names_a_record(value_at(data, key := (*place, "head")))]
        found: dict[Key, Callable[[TableFile, Notes], Any]] = {_GRID: read_grid, _STORM: rain_records.read_storm}
        return found | dict.fromkeys(lines, read_points) | dict.fromkeys(levels, level_records.read_levels)


def _names_a_record(head: Any) -> bool:
    """A head may also be a number in quotes, or uncertain."""
    return "file" in head if isinstance(head, dict) else isinstance(head, str) and not is_number(head)
