"""A file of a table, with what the user says that it means: its sheet, its columns, their units and its voids."""

import json
import re
import shlex
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from slipfield.common.errors import BadValue, Key
from slipfield.common.text import nearest

_OPTIONS = {"sheet": "--sheet", "columns": "--column", "units": "--unit", "void": "--void", "ignore": "--ignore"}


@dataclass(frozen=True)
class TableFile:
    path: Path
    name: str = field(default="", compare=False)  # as it was written
    said: Mapping[str, Any] = field(default_factory=dict, hash=False)  # all as text
    on_command_line: bool = False

    @classmethod
    def of(cls, given: Any, place_of: Callable[[str], Path], key: Key, more: tuple[str, ...] = ()) -> "TableFile":
        """From a study's name of a file, or its keys. A kind of table may take `more` of them."""
        said, known = dict(given) if isinstance(given, dict) else {"file": given}, ["file", *_OPTIONS, *more]
        for name, value in said.items():
            if name not in known:
                raise BadValue((*key, name), f"unknown key; {nearest(name, known)}")
            if name in ("columns", "units"):
                items, form = list(value.values()) if isinstance(value, dict) else [None], "pairs, as {x: ...}"
            else:
                items, form = value if isinstance(value, list) and name in ("void", "ignore") else [value], "one value"
            if not all(isinstance(item, str) and "\0" not in item for item in items):
                raise BadValue((*key, name) if isinstance(given, dict) else key, f"give {form} here")
        name = said.pop("file")
        return cls(place_of(name), name, said)

    def listed(self, key: str) -> list[str]:
        return [own] if isinstance(own := self.said.get(key, []), str) else list(own)

    @property
    def written(self) -> Any:
        """As a study would name it."""
        return {"file": self.name, **self.said} if self.said else self.name

    def mend(self, answers: list[dict[str, Any]]) -> str:
        """What to write so that these keys are said too."""
        said = dict(self.said)
        for key, value in (item for answer in answers for item in answer.items()):
            if key in ("void", "ignore"):
                value = [*TableFile(self.path, said=said).listed(key), value]
            said[key] = said.get(key, {}) | value if isinstance(value, dict) else value
        if not self.on_command_line:
            return f"write this in place of the file's name:\n  {_flow({'file': self.name or self.path.name} | said)}"
        options = [
            f"{_OPTIONS[key]} {shlex.quote(item)}"
            for key, own in said.items()
            for item in (
                map("=".join, own.items()) if isinstance(own, dict) else own if isinstance(own, list) else [own]
            )
        ]
        return f"give these options:\n  {' '.join(options)}"


def names_a_file(value: Any) -> bool:
    return isinstance(value, str) or (isinstance(value, dict) and "file" in value)


def _flow(value: Any) -> str:
    """YAML on one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return _flow(value[0]) if len(value) == 1 else "[" + ", ".join(map(_flow, value)) + "]"
    is_plain = re.fullmatch(r"-?[\w.]([\w ./-]*\w)?", value) and value.lower() != "null"
    return value if is_plain else json.dumps(value, ensure_ascii=False)
