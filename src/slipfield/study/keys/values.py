"""The blocks and the kinds of value in a study: how each is read, and what is said when it is wrong."""

import os
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import dropwhile
from typing import Annotated, Any, ClassVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, TypeAdapter, model_validator
from pydantic_core import core_schema

from slipfield.common import limits
from slipfield.common.errors import BadValue, Key
from slipfield.common.text import nearest, squeezed, to_number


def within(low: float, high: float, unit: str = "", hint: str = "") -> Callable[[Any], float]:
    def read(value: Any) -> float:
        number = to_number(value)
        if not low <= number <= high:
            span = f"from {low:,.10g} to {high:,.10g} {unit}".rstrip()
            raise ValueError(f"{number:,.10g} is out of range; give a value {span}{hint and '; '}{hint}")
        return number

    return read


def number(low: float, high: float, unit: str = "", hint: str = "") -> BeforeValidator:
    return BeforeValidator(within(low, high, unit, hint))


def to_whole(value: Any, low: int, high: int) -> int:
    result = within(low, high)(value)
    if not result.is_integer():
        raise ValueError(f"{result:g} is not a whole number")
    return int(result)


def whole(low: int, high: int) -> BeforeValidator:
    return BeforeValidator(lambda value: to_whole(value, low, high))


def to_fraction(value: Any, high: float) -> float:
    if isinstance(value, str) and value.rstrip().endswith("%"):
        value = to_number(value.rstrip()[:-1]) / 100
    return within(0, high, hint="it is a fraction, so 10% is 0.1")(value)


def fraction(high: float) -> BeforeValidator:
    return BeforeValidator(lambda value: to_fraction(value, high))


@dataclass(frozen=True, eq=False)
class OneOf:
    """Reads one of the names, in any letter case and with any hyphens or spaces."""

    names: Collection[str]

    def __call__(self, value: Any) -> str:
        for name in self.names:
            if squeezed(name) == squeezed(value):
                return name
        raise ValueError(f"'{str(value)[:40]}' is not known; {nearest(squeezed(value), list(self.names))}")


def choice(*names: str) -> BeforeValidator:
    return BeforeValidator(OneOf(names))


def to_flag(value: Any) -> bool:
    word = str(value).strip().lower()
    if word not in ("true", "yes", "on", "1", "1.0", "false", "no", "off", "0", "0.0"):
        raise ValueError(f"'{word[:40]}' is neither true nor false")
    return word in ("true", "yes", "on", "1", "1.0")


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def pair(value: Any, form: str, of: str = "numbers") -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(f"give two {of}, {form}" + ", with decimal points" * (of == "numbers"))
    return value


def _one_or_two(value: Any) -> Any:
    return pair(value, "[horizontal, vertical]") if isinstance(value, list | tuple) else [value, value]


def _is_auto(value: Any) -> bool:
    return value is None or str(value).strip().lower() == "auto"


def _left_to_right(points: Any) -> Any:
    if not isinstance(points, list | tuple) or not 2 <= len(points) <= limits.POINTS:
        raise ValueError(f"give from 2 to {limits.POINTS:,} points, as [[x, y], [x, y], ...]")
    try:
        backwards = to_number(points[0][0]) > to_number(points[-1][0])
    except (ValueError, TypeError, LookupError):
        return points  # the point's own check names the fault
    return points[::-1] if backwards else points


@dataclass(frozen=True)
class ReadBy:
    """For a key whose values are of several types: one function reads it, and it is stored as it then is."""

    read: Callable[[Any], Any]

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self.read)


def _number_or_line(value: Any) -> Any:
    return TypeAdapter(Line).validate_python(value) if isinstance(value, list | tuple) else _coordinate(value)


_coordinate = within(-1e8, 1e8, "m")
AUTO = BeforeValidator(lambda value: None if _is_auto(value) else value)
ONE_OR_MORE = BeforeValidator(_as_list)
Flag = Annotated[bool, BeforeValidator(to_flag)]
Coordinate = Annotated[float, BeforeValidator(_coordinate)]
Point = Annotated[tuple[Coordinate, Coordinate], BeforeValidator(lambda value: pair(value, "[x, y]"))]
Span = Annotated[tuple[Coordinate, Coordinate], BeforeValidator(lambda value: pair(value, "[from, to]"))]
Line = Annotated[tuple[Point, ...], BeforeValidator(_left_to_right)]
NumberOrLine = Annotated[float | tuple[tuple[float, float], ...], ReadBy(_number_or_line)]
_Scale = Annotated[float, number(1e-3, 1e12, "m", "a scale of fluctuation is a positive length")]
Theta = Annotated[tuple[_Scale, _Scale], BeforeValidator(_one_or_two)]
_Cells = Annotated[int, whole(1, limits.CELLS_PER_SIDE)]
Mesh = Annotated[tuple[_Cells, _Cells], BeforeValidator(_one_or_two)]
Text = Annotated[str, Field(max_length=500, coerce_numbers_to_str=True)]


class Block(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
    read_elsewhere: ClassVar[tuple[str, ...]] = ()  # keys that may stand beside its own

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, data: Any) -> Any:
        if isinstance(data, dict):
            for key in data:
                cls.check_key((key,))
        return data

    @classmethod
    def check_key(cls, key: Key, within: Key = ()) -> None:
        """Refuse a key that no case could have."""
        fields, (name, *rest) = {field.alias or own: field for own, field in cls.model_fields.items()}, key
        if name in cls.read_elsewhere:
            raise BadValue((name,), "it belongs to a study, not to one case; give it to load_study")
        if name not in fields:
            raise BadValue((*within, name), f"unknown key; {nearest(str(name), [*fields, *cls.read_elsewhere])}")
        if inner := tuple(dropwhile(lambda part: isinstance(part, int), rest)):
            if not (block := next(_blocks_in(fields[str(name)].annotation), None)):
                raise BadValue((*within, *key), f"unknown key; {name} has no keys of its own")
            block.check_key(inner, (*within, *key[: -len(inner)]))


def _blocks_in(annotation: Any) -> Iterator[type[Block]]:
    if isinstance(annotation, type) and issubclass(annotation, Block):
        yield annotation
    for part in get_args(annotation):
        yield from _blocks_in(part)


def plain(value: Any, key: Key = ()) -> Any:
    """Arrays, paths and the blocks of a case, as they would be written."""
    if len(key) > limits.NESTING:
        raise BadValue(key[:1], f"nested deeper than the limit of {limits.NESTING} levels")
    if isinstance(value, BaseModel):
        value = value.model_dump(mode="json", by_alias=True, exclude_none=True, exclude_unset=True)
    value = (
        value.tolist() if hasattr(value, "tolist") else os.fspath(value) if isinstance(value, os.PathLike) else value
    )
    if isinstance(value, Mapping):
        return {str(name): plain(item, (*key, str(name))) for name, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item, (*key, i)) for i, item in enumerate(value)]
    if value is not None and type(value) not in (str, bool, int, float):
        raise BadValue(key, f"a {type(value).__name__} cannot stand in a study; give numbers, text, lists and dicts")
    return value
