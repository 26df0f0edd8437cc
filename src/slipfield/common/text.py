"""Bytes to text, and text to numbers, as people save and type them."""

import codecs
import io
import math
import re
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from slipfield.common.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(content) > limit:
        raise InputError(f"{path}: the file is larger than the limit of {limit:,} bytes")
    return content


def decode(content: bytes, path: Path) -> str:
    """UTF-8, UTF-16 or UTF-32 where the bytes say so, else Windows-1252; lines end in LF."""
    encodings = [name for mark, name in _MARKS if content.startswith(mark)][:1]
    if not encodings and b"\0" in content[:200]:
        head = content[:200]
        encodings = ["utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
            return text.replace("\u00a0", " ")
    raise InputError(f"{path}: this is not a text file that can be read; save it as UTF-8")


def to_number(value: Any) -> float:
    """A finite number, or a ValueError that says how to write one."""
    if isinstance(value, str):
        text = value.strip().replace("\u2212", "-")
        if re.fullmatch(r"[+-]?\d+(_\d{3})+", text):
            text = text.replace("_", "")
        if re.fullmatch(r"[+-]?[\d.]+(,\d+)+", text):
            raise ValueError(f"'{text}' has a comma; write a decimal point and no thousands separator")
        if not _NUMBER.fullmatch(text):
            raise ValueError(f"'{text[:40]}' is not a number; write a plain number with no unit")
        value = float(text)
    if isinstance(value, bool) or not hasattr(value, "__float__"):
        raise ValueError("a number is needed here")
    if not math.isfinite(value):
        raise ValueError("a finite number is needed here")
    return float(value) + 0.0  # no negative zero: it would hash as another value


def is_number(value: Any) -> bool:
    try:
        to_number(value)
    except ValueError:
        return False
    return True


def squeezed(text: Any) -> str:
    return "".join(filter(str.isalnum, str(text).lower()))


def nearest(word: str, choices: list[str]) -> str:
    close = get_close_matches(word, choices, 1, 0.6) or [c for c in choices if word and word in c]
    return f"did you mean '{close[0]}'?" if close else f"choose from {', '.join(choices)}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (int(count) != 1)}"


def printable(text: str) -> str:
    """Text from a file cannot start a new line, or steer a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def inert(text: str) -> str:
    """For a cell that is written: a spreadsheet would run text that starts like this as a formula."""
    return "'" + text if text.lstrip().startswith(tuple("=+-@")) else text


def to_yaml(data: Any) -> str:
    """With its keys in their own order."""
    from ruamel.yaml import YAML  # slow to load

    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.dump(data, text)
    return text.getvalue()
