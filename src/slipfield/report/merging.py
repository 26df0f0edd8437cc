"""Many cases' warnings as few lines, in which no case's figures stand for another's."""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby

MOST_RUNS = 12
_FIGURE = re.compile(r"(?<![\w.])(-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[+-]?\d+)?%?)")


def merged(warnings: Iterable[tuple[int, str]]) -> list[tuple[list[int], str]]:
    """Each kind of warning with its cases. A figure that differs between them becomes its range, in brackets."""
    kinds: dict[tuple[str, ...], tuple[set[int], list[list[str]]]] = {}
    for case, text in warnings:
        pieces = _FIGURE.split(text)
        cases, figures = kinds.setdefault(tuple(pieces[::2]), (set(), []))
        cases.add(case)
        figures.append(pieces[1::2])
    found = []
    for words, (cases, figures) in kinds.items():
        spans = [*map(_span, zip(*figures, strict=True)), ""]
        found.append((sorted(cases), "".join(word + span for word, span in zip(words, spans, strict=True))))
    return found


def _span(figures: Sequence[str]) -> str:
    low, *_, high = sorted([figures[0], *figures], key=lambda text: float(text.strip("%").replace(",", "")))
    return low if low == high else f"[{low} to {high}]"


def listed(cases: Sequence[int]) -> str:
    """Rising case numbers, as `cases 1-4, 7`."""
    runs: list[list[int]] = []
    for _, pairs in groupby(enumerate(cases), lambda pair: pair[1] - pair[0]):
        run = [case for _, case in pairs]
        runs += [run] if len(run) > 2 else [[case] for case in run]
    text = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:MOST_RUNS])
    more = sum(map(len, runs[MOST_RUNS:]))
    return f"case{'s' * (len(cases) > 1)} {text}" + (f" and {more:,} more" if more else "")
