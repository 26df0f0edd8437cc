"""The summary on the terminal."""

import csv
import re
from collections.abc import Sequence
from pathlib import Path

NO_SUMMARY = "SLIPFIELD_NO_SUMMARY"  # in the environment: `slipfield run` prints the summary itself
MOST_ROWS = 80
MOST_WARNINGS = 8
_FORMATS = {"fos": ".3f", "pf": ".2e", "pf_low": ".1e", "pf_high": ".1e", "beta": ".2f", "value": ".4g", "steel": ".1f"}


def print_table(rows: Sequence[Sequence[str]], most: int = MOST_ROWS) -> None:
    """The first row is the header."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows[: most + 1]:
        print("  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)))
    if len(rows) > most + 1:
        print(f"... and {len(rows) - most - 1:,} more rows")


def grouped(warnings: Sequence[tuple[int, str]]) -> list[tuple[str, str]]:
    """Warnings that differ only in their figures, as the cases that have them and the first one's text."""
    kinds: dict[str, tuple[str, dict[int, None]]] = {}
    for case, text in warnings:
        kinds.setdefault(re.sub(r"(?<![\w.])\d[\d.,e+-]*", "#", text), (text, {}))[1][case] = None
    found = []
    for text, cases in kinds.values():
        first, *others = cases
        listed = ", ".join(map(str, others[:12])) + (f" and {len(others) - 12} more" if len(others) > 12 else "")
        found.append((f"case {first}" + (f" (likewise {listed})" if others else ""), text))
    return found


def print_warnings(warnings: Sequence[tuple[int, str]]) -> None:
    kinds = grouped(warnings)
    for cases, text in kinds[:MOST_WARNINGS]:
        print(f"warning, {cases}: {text}")
    if len(kinds) > MOST_WARNINGS:
        print(f"... and {len(kinds) - MOST_WARNINGS} more kinds of warning")


def print_summary(folder: Path) -> None:
    for name, last in (("summary.csv", "converged"), ("design.csv", "steel")):
        if not (folder / name).exists():
            continue
        with (folder / name).open(encoding="utf-8", newline="") as file:
            rows = list(csv.DictReader(file))
        columns = [
            c for c in list(rows[0])[: list(rows[0]).index(last) + 1] if c != "cov" and any(row[c] for row in rows)
        ]
        cells = [
            [format(float(row[c]), _FORMATS[c]) if c in _FORMATS and row[c] else row[c] for c in columns]
            for row in rows
        ]
        print()
        print_table([columns, *cells])
        print_warnings([(int(row["case"]), text) for row in rows for text in row["warnings"].split(" | ") if text])
    print(f"\nResults are in {folder}; open {folder / 'report.html'}", flush=True)
