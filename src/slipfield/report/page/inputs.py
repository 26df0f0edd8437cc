"""A study's inputs as a table, with their units."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from slipfield.study.case import with_files_counted
from slipfield.study.keys.key_units import unit_of

MOST_VALUES = 6
_UNSAID = {"cov": 0, "gradient": 0, "mean_cov": 0, "name": ""}  # defaults that say nothing


def input_rows(cases: Iterable[dict[str, Any]]) -> list[dict[str, str]]:
    """A key whose value differs between the cases has each of its values."""
    found: dict[str, dict[str, int]] = {}
    count = 0
    for count, data in enumerate(cases, 1):  # noqa: B007
        for key, text in _leaves(with_files_counted(data), ""):
            texts = found.setdefault(key, {})
            texts[text] = texts.get(text, 0) + 1
    rows = []
    for key, texts in found.items():
        values = list(texts) if len(texts) <= MOST_VALUES else [f"{len(texts):,} values, such as {next(iter(texts))}"]
        where = " (in some cases)" * (sum(texts.values()) < count)
        rows.append({"key": key, "value": "; ".join(values) + where, "unit": unit_of(key)})
    return rows


def _leaves(value: Any, key: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        said = {name: own for name, own in value.items() if own != _UNSAID.get(name, [])}
        if said.keys() == {"mean", "distribution"}:  # a plain number
            yield key, _text(said["mean"])
            return
        for name, own in said.items():
            yield from _leaves(own, f"{key}.{name}".lstrip("."))
    elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
        for i, item in enumerate(value):
            yield from _leaves(item, f"{key}.{i}")
    else:
        yield key, _text(value)


def _text(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_text, value))}]"
    return value if isinstance(value, str) else f"{value:.12g}" if isinstance(value, float) else json.dumps(value)
