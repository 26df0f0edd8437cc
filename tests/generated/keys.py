"""The keys of the schema and of a study, and which of their numbers are coordinates."""

import copy
from functools import cache
from typing import get_args

from pydantic import BaseModel

from slipfield import Case
from slipfield.common.errors import join_key
from slipfield.study.keys.uncertain import Uncertain
from slipfield.study.keys.values import OneOf

ANY_VALUE = "(U)"  # stands for every key that may be uncertain
LINES = {"ground", "top", "zone", "table", "water_table", "along", "points", "drains", "base"}
WHOLES = LINES | {"centre", "entry", "exit", "face", "range", "between", "storm", "observations", "engines", "stages"}
X, Y = 0, 1


def kind_of(key):
    """A key without its numbers, such as soils.cohesion.cov."""
    return join_key(part for part in key if isinstance(part, str))


def _parts_of(annotation):
    yield annotation
    for part in get_args(annotation):
        yield from _parts_of(part)


@cache
def schema(block=Case, within=""):
    """Every kind of key, with its choices if it has any."""
    found = {}
    for name, field in block.model_fields.items():
        key, parts = within + (field.alias or name), [*_parts_of(field.annotation), *field.metadata]
        readers = [getattr(part, "func", None) for part in parts]
        found[key] = next((tuple(reader.names) for reader in readers if isinstance(reader, OneOf)), ())
        for inner in {part for part in parts if isinstance(part, type) and issubclass(part, BaseModel)}:
            if issubclass(inner, Uncertain):
                found |= {f"{key}.{own}": () for own in inner.model_fields.keys() - Uncertain.model_fields.keys()}
                found |= {f"{key} {ANY_VALUE}": ()} | schema(Uncertain, f"{ANY_VALUE}.")
            else:
                found |= schema(inner, f"{key}.")
    return found


def in_schema(key):
    """The kind under which the schema has it."""
    kind = kind_of(key)
    return kind if kind in schema() else f"{ANY_VALUE}.{key[-1]}"


def entries(data, key=()):
    """Every key of a study with its value, and each item of a list."""
    if key:
        yield key, data
    if isinstance(data, dict | list):
        for part, value in data.items() if isinstance(data, dict) else enumerate(data):
            yield from entries(value, (*key, part))


def leaves(data, key=()):
    """Those that hold one thing, such as a number, a word or a line."""
    is_list = isinstance(data, list)
    if isinstance(data, dict) or (is_list and (key[-1] == "drains" or not _is_whole(key))):
        for part, value in enumerate(data) if is_list else data.items():
            yield from leaves(value, (*key, part))
    else:
        yield key, data


def _is_whole(key):
    return kind_of(key).rpartition(".")[2] in WHOLES or key[-1] == "head"


def axis_of(key):
    """Of the number at this key, if it is a coordinate."""
    kind = kind_of(key)
    name, is_item = kind.rpartition(".")[2], isinstance(key[-1], int)
    if kind == "water.grid.points":
        return min(key[-1], Y)  # the grids are of total head
    if kind.startswith("water.seepage.heads.head"):
        return None if key[-1] in (0, "sd") else Y  # a row's first number is its time
    if is_item and name in LINES | {"centre", "head"}:
        return key[-1]
    if name in ("x", "from", "to", "entry", "exit"):
        return X
    return Y if name in ("y", "base", "head", "elevations", "face", "datum", "outlet") else None


def coordinates(data):
    numbers = ((key, value) for key, value in entries(data) if isinstance(value, int | float))
    return [(key, axis, value) for key, value in numbers if (axis := axis_of(key)) is not None]


def set_in(data, key, value):
    for part in key[:-1]:
        data = data[part]
    data[key[-1]] = value


def _unshared(data):
    if isinstance(data, dict):
        return {key: _unshared(value) for key, value in data.items()}
    return list(map(_unshared, data)) if isinstance(data, list | tuple) else copy.copy(data)


def with_at(data, *changes):
    """A copy with each (key, value). Lines that were one object no longer are."""
    data = _unshared(data)
    for key, value in changes:
        set_in(data, key, value)
    return data


def placed(data, sign=1, dx=0.0, dy=0.0):
    """The same study with x -> sign x + dx and y -> y + dy."""
    data = with_at(data, *((key, sign * at + dx if axis == X else at + dy) for key, axis, at in coordinates(data)))
    for key, value in list(entries(data)) if sign < 0 else ():
        kind = kind_of(key)
        is_line = isinstance(value, list) and value and isinstance(value[0], list) and not isinstance(value[0][0], list)
        if (is_line and kind.rpartition(".")[2] in LINES) or key[-1] in ("entry", "exit"):
            value.reverse()
        elif kind in ("surcharges.inclination", "line_loads.inclination", "field.dip"):
            set_in(data, key, -value)
        elif key[-1] == "towards":
            set_in(data, key, {"left": "right", "right": "left"}[value])
        elif isinstance(value, dict) and "from" in value:
            value["from"], value["to"] = value["to"], value["from"]
            value.get("taper", []).reverse()
    return data
