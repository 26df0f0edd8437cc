"""Each kind of table, read from a study's name for its file to plain numbers."""

import numpy as np

from slipfield import InputError
from slipfield.common.notes import Notes
from slipfield.site.formats.any_file import read_site
from slipfield.study.files import rain_records
from slipfield.study.files.case_tables import read_cases
from slipfield.study.files.point_tables import read_grid, read_points
from slipfield.study.files.source import parse_source
from slipfield.tabular.table_file import TableFile


def _site(file, notes):
    found = read_site([file], notes)
    return [[i, *row] for i, one in enumerate(found) for row in zip(one.depth, one.values["su"], strict=True)]


def _cases(file, notes):
    axes = read_cases(file, ["nails", "water", "cov"], notes)[0]
    return np.array([axes[name] for name in sorted(axes)], float).T


READERS = {
    "line": read_points,
    "grid": lambda file, notes: read_grid(file, notes).points,
    "storm": rain_records.read_storm,
    "site": _site,
    "cases": _cases,
}


def read(kind, path, given=None):
    """The numbers, and all that was said of the file."""
    file, notes = TableFile.of(given or path.name, lambda _: path, ("key",), rain_records.KEYS), Notes()
    return np.array(READERS[kind](file, notes), float), "\n".join(notes.taken + notes.lines)


def refusal(kind, path):
    """Its questions, and the keys of the line that it shows."""
    try:
        read(kind, path)
    except InputError as error:
        asked, _, line = str(error).partition("\n")
        return asked, parse_source(line, None).data
    raise AssertionError("the file was read")
