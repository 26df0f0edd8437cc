"""Tables as CSV, Markdown and LaTeX, in which users' text stays text."""

import csv
import math
import re
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from slipfield.common.files import replacing
from slipfield.common.text import inert

Row = dict[str, Any]
_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"},
}


def _cell(column: str, value: Any) -> str:
    if isinstance(value, str):
        return inert(value.replace("\n", " | "))
    if value is None or math.isnan(value):
        return ""
    if column in ("converged", "reached", "met"):
        return "true" if value else "false"
    return f"{value:.0f}" if float(value).is_integer() and abs(value) < 1e16 else f"{value:.12g}"


def write_csv(path: Path, rows: Iterable[Row]) -> None:
    """With no rows, there is no file."""
    if not (first := next(rows := iter(rows), None)):
        return
    with replacing(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(_cell("", name) for name in first)
        writer.writerows([_cell(name, row[name]) for name in first] for row in chain([first], rows))


def shown(value: Any) -> str:
    """A value as a reader wants it."""
    if isinstance(value, str):
        return value
    if value is None or math.isnan(value):
        return ""
    return (
        f"{value:,.0f}" if 1000 <= abs(value) < 1e7 else f"{value:.4g}" if 0.1 <= abs(value) < 1000 else f"{value:.3g}"
    )


def _texts(rows: Sequence[Row]) -> list[list[str]]:
    return [list(rows[0]), *([shown(value).replace("\n", " ") for value in row.values()] for row in rows)]


def markdown(rows: Sequence[Row]) -> str:
    header, *body = ([re.sub(r"([\\`*_\[\]<>|$&])", r"\\\1", cell) for cell in row] for row in _texts(rows))
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *body))


def latex(rows: Sequence[Row]) -> str:
    header, *body = (
        " & ".join("".join(_LATEX.get(c, c) for c in cell) for cell in row) + r" \\" for row in _texts(rows)
    )
    columns = "".join("l" if isinstance(value, str) else "r" for value in rows[0].values())
    return "\n".join(
        [rf"\begin{{tabular}}{{{columns}}}", r"\hline", header, r"\hline", *body, r"\hline", r"\end{tabular}", ""]
    )


def write_all_formats(stem: Path, rows: Sequence[Row]) -> None:
    write_csv(stem.with_suffix(".csv"), rows)
    stem.with_suffix(".md").write_text(markdown(rows), encoding="utf-8")
    stem.with_suffix(".tex").write_text(latex(rows), encoding="utf-8")
