"""A study as plain dicts and lists, with the line of every key, from YAML, JSON or a dict.

Scalars stay text, because only the schema knows whether `no` or `1e3` is a name, a flag or a number.
"""

import json
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, YAMLError, events

from slipfield.common import limits
from slipfield.common.errors import BadValue, InputError, Key, join_key
from slipfield.common.notes import Notes
from slipfield.common.text import decode, read_bytes, to_yaml
from slipfield.study.keys.values import plain

ORIGIN = ".origin.json"  # ends the name of the file beside an archived study that says where its files went


@dataclass
class Source:
    path: Path | None  # None for a dict, whose files are found from the working folder
    data: Any = None
    lines: dict[Key, int] = field(default_factory=dict)
    content: bytes = b""
    title: str = "study"  # if it states none
    moved: dict[str, str] = field(default_factory=dict)  # files that an archive holds under other names
    named: dict[str, Path] = field(default_factory=dict)  # those that were read, by their names in the study
    notes: Notes = field(default_factory=Notes)  # on those files

    def error(self, key: Key, problem: str, line: int | None = None) -> InputError:
        if not self.path:
            return BadValue(key, problem)
        known = (self.lines[key[:n]] for n in range(len(key), 0, -1) if key[:n] in self.lines)
        name = f" {join_key(key)}:" if key else ""
        return InputError(f"{self.path}, line {line or next(known, 1)}:{name} {problem}")

    def place_of(self, name: str) -> Path:
        return (self.path.parent if self.path else Path()) / self.moved.get(name, name)

    def file(self, name: str) -> Path:
        """Of a file that is about to be read."""
        return self.named.setdefault(name, self.place_of(name))


def read_source(path: Path) -> Source:
    content = read_bytes(path, limits.STUDY_BYTES)
    source = parse_source(decode(content, path), path)
    source.content, source.title = content, path.stem
    if os.path.isfile(origin := path.with_name(path.stem + ORIGIN)):  # noqa: PTH113, as Path's can raise
        try:
            found = json.loads(origin.read_bytes())
            source.title, source.moved = str(found["title"]), {name: str(to) for name, to in found["moved"].items()}
        except (ValueError, LookupError, TypeError, AttributeError):
            raise InputError(f"{origin} is damaged; take it from the archive again, or remove it") from None
    return source


def source_of(study: Mapping[str, Any]) -> Source:
    """By way of YAML, so that a dict means just what its archived file does."""
    source = parse_source(text := to_yaml(plain(study)), None)
    source.content = text.encode()
    return source


def parse_source(text: str, path: Path | None) -> Source:
    if text.lstrip().startswith("{"):
        text = text.replace("\t", " ")  # JSON may be indented with tabs
    source = Source(path)
    try:
        _Builder(source, text).build()
    except YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        line = mark.line + 1 if mark else text.count("\n", 0, getattr(error, "position", 0)) + 1
        if "\t" in text.split("\n")[line - 1]:
            raise source.error((), "the line has a tab; use spaces", line) from None
        problem = getattr(error, "problem", None) or getattr(error, "reason", "unreadable")
        advice = "check the indentation and brackets, and quote text that has : or #"
        raise source.error((), f"not valid YAML ({problem}); {advice}", line) from None
    return source


class _Builder:
    """Builds values from parser events, so that limits apply before anything large exists."""

    def __init__(self, source: Source, text: str) -> None:
        self.source = source
        self.events: Iterator[Any] = iter(YAML(typ="safe", pure=True).parse(text))
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.count = 0

    def build(self) -> None:
        for event in self.events:
            if isinstance(event, events.DocumentStartEvent):
                document = self.value(next(self.events), ())
                if document is not None and self.source.data is not None:
                    raise self.error(event, (), "a second document starts here; keep one study in a file")
                self.source.data = self.source.data or document

    def error(self, event: Any, key: Key, problem: str) -> InputError:
        return self.source.error(key, problem, event.start_mark.line + 1)

    def value(self, event: Any, key: Key) -> Any:
        if len(key) > limits.NESTING:
            raise self.error(event, (), f"nested deeper than the limit of {limits.NESTING} levels")
        self.source.lines.setdefault(key, event.start_mark.line + 1)
        before = self.count
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.error(event, key, f"*{event.anchor} is not defined above; quote it if it is text")
            value, size = self.anchors[event.anchor]
            self.grow(size, event)
            return value
        self.grow(1, event)
        if event.tag is not None and not str(event.tag).startswith("tag:yaml.org,2002:"):
            raise self.error(event, key, "YAML tags are not read; quote text that starts with !")
        if isinstance(event, events.MappingStartEvent):
            value = self.mapping(key)
        elif isinstance(event, events.SequenceStartEvent):
            value = self.sequence(key)
        else:
            value = None if not event.style and event.value.lower() in ("", "~", "null") else event.value
        if event.anchor:
            self.anchors[event.anchor] = value, self.count - before
        return value

    def grow(self, size: int, event: Any) -> None:
        self.count += size
        if self.count > limits.VALUES:
            raise self.error(event, (), f"more than the limit of {limits.VALUES:,} values, aliases included")

    def mapping(self, key: Key) -> dict[str, Any]:
        items: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        while not isinstance(event := next(self.events), events.MappingEndEvent):
            if not isinstance(event, events.ScalarEvent):
                raise self.error(event, key, "a key must be a plain name")
            name = event.value.strip() if key == ("options",) else event.value.strip().lower()  # those are the user's
            if name in items:
                first = self.source.lines[*key, name]
                raise self.error(event, (*key, name), f"duplicate key, also on line {first}; keep one")
            self.source.lines[*key, name] = event.start_mark.line + 1
            value = self.value(next(self.events), (*key, name))
            if value is None and name.isdecimal() and key != ("options",):
                raise self.error(event, key, f"',{name}' looks like a decimal comma; write a decimal point")
            if name != "<<":
                items[name] = value
                continue
            for parent in value if isinstance(value, list) else [value]:
                if not isinstance(parent, dict):
                    raise self.error(event, key, "<< takes a mapping")
                merged = parent | merged
        return merged | items

    def sequence(self, key: Key) -> list[Any]:
        items: list[Any] = []
        scalars = []
        while not isinstance(event := next(self.events), events.SequenceEndEvent):
            items.append(self.value(event, (*key, len(items))))
            if isinstance(event, events.ScalarEvent) and not event.style:
                scalars.append(event)
        if len(scalars) == len(items):
            self.refuse_decimal_commas(scalars, key)
        return items

    def refuse_decimal_commas(self, scalars: list[Any], key: Key) -> None:
        """`[8,5, 7]` is valid YAML for three numbers, but whoever typed it meant two."""
        tight = [(a, b) for a, b in pairwise(scalars) if b.start_mark.index - a.end_mark.index == 1]
        if len(tight) < len(scalars) - 1:
            for a, b in tight:
                if re.fullmatch(r"-?\d+,\d+", typed := f"{a.value},{b.value}"):
                    problem = f"'{typed}' may be a decimal comma; write a point, or a space after the comma"
                    raise self.error(a, key, problem)
