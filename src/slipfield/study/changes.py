"""The one way to change a study's keys, for sweeps, stages, design and `Case.replace`.

Nothing that was written is lost on the way. A short form stands for one key of its block, so it changes that key and
leaves the others: a number is a new mean, and the value keeps its scatter and its gradient.
"""

from collections.abc import Mapping
from typing import Any

from slipfield.common.errors import BadValue, Key, join_key, split_key
from slipfield.common.text import is_number
from slipfield.study.keys.field_keys import STRENGTHS
from slipfield.study.keys.nail_keys import BY_ROW
from slipfield.study.keys.uncertain import SCATTER

SHORT_NAMES = {
    "theta": "field.theta",
    "mesh": "field.mesh",
    "opt": "nails.enabled",
    "stage": "construction.stage",
    "time": "water.time",
}
_SHORT_FOR = {"partial_factors": "set", "rain": "storm", "observations": "files", "drains": "along"}  # or else the mean
_SHORT_FOR |= dict.fromkeys(("ground", "table", "top", "zone", "water_table", "grid", "storm"), "file")

Data = dict[str, Any]


def changed(data: Data, changes: Mapping[str, Any]) -> Data:
    """A copy with the values at those dotted keys or short names. None removes a key."""
    for name, value in changes.items():
        try:
            for key in keys_of(name, data):
                data = with_value(data, key, value)
        except BadValue as error:
            raise BadValue(name, error.problem) from None
    return data


def keys_of(name: str, data: Data) -> list[Key]:
    """The keys of the study that a dotted key or a short name sets."""
    soils = [soil for soil in data["soils"] if isinstance(soil, dict)] if isinstance(data.get("soils"), list) else []
    if name == "cov":
        strengths = [("soils", i, *split_key(key)) for i in range(len(soils)) for key in (*STRENGTHS, "shansep.ratio")]
        keys: list[Key] = [
            (*key, "cov")
            for key in strengths
            if isinstance(value := value_at(data, key), dict) and set(value) & {*SCATTER, "distribution"}
        ]
        if not keys:
            raise BadValue((), "no strength is uncertain; write one as {mean: ..., cov: ...}")
        return keys
    if name == "opt" and not data.get("nails"):
        raise BadValue((), "the study has no nails to switch; add a `nails` block")
    if name == "theta" and soils and all(soil.get("theta") for soil in soils):
        raise BadValue((), "every soil has its own theta; sweep soils.0.theta instead")
    if name == "time" and value_at(data, ("water", "rain")) and value_at(data, ("water", "time")) is None:
        return [("water", "rain", "time")]
    return [split_key(SHORT_NAMES.get(name, name))]


def value_at(data: Any, key: Key) -> Any:
    for part in key:
        try:
            data = data[part]
        except (LookupError, TypeError):
            return None
    return data


def with_value(data: Any, key: Key, value: Any, within: Key = ()) -> Any:
    """A copy of the data with the value at the key. Only what lies on the way is copied."""
    if not key:
        return _in_place_of(data, value, within)
    if len(within) == 3 and within[0] == "evidence" and isinstance(data, dict):  # a state's keys are dotted already
        return data | {join_key(key): value}
    part, rest = key[0], key[1:]
    if isinstance(part, int):
        if not isinstance(data, list | tuple) or part >= len(data):
            raise BadValue((), f"there is no item {part} to set; items are counted from 0")
        item = with_value(data[part], rest, value, (*within, part))
        return [*data[:part], *[item] * (item is not None), *data[part + 1 :]]
    if isinstance(data, list | tuple) and _is_by_row(within):
        return [with_value(row, key, value, (*within, i)) for i, row in enumerate(data)]
    if data is None and value is None:
        return None
    block = _in_full(data, within)
    if within == ("nails",) and part in BY_ROW and rest and isinstance(rest[0], int):
        block = block | {part: _for_each_row(block, part)}
    outdated = {"cov": "sd", "sd": "cov"}.get(part) if value is not None else None
    if part in ("low", "high") and not {"cov", "sd"} & block.keys():
        outdated = "mean"  # it lay midway
    item = with_value(block.get(part), rest, value, (*within, part))
    return {name: own for name, own in (block | {part: item}).items() if own is not None and name != outdated}


def _name(key: Key) -> str:
    return next((part for part in reversed(key) if isinstance(part, str)), "")


def _is_by_row(key: Key) -> bool:
    return len(key) == 2 and key[0] == "nails" and key[1] in BY_ROW


def _is_uncertain(value: Any) -> bool:
    return isinstance(value, dict) and bool(value.keys() & {"mean", *SCATTER})


def _in_full(data: Any, key: Key) -> Data:
    """The block that a short form stands for."""
    if data is None or isinstance(data, dict):
        return data or {}
    if not isinstance(data, list | tuple) or (_SHORT_FOR.get(_name(key), "file") != "file" and key[-1] != "drains"):
        return {_SHORT_FOR.get(_name(key), "mean"): data}
    if _name(key) == "permeability" and len(data) == 2:
        return dict(zip(("mean", "vertical"), data, strict=True))
    raise BadValue((), f"say which item of {join_key(key)} is meant, as in soils.0.cohesion.mean")


def _for_each_row(nails: Data, name: str) -> Any:
    given, rows = nails.get(name), nails.get("elevations")
    given = given if isinstance(given, list | tuple) else [given]
    if len(given) > 1 or given[0] is None or not isinstance(rows, list | tuple):
        return given
    if len(rows) > 1 and isinstance(given[0], dict) and any(given[0].get(key) for key in SCATTER):
        raise BadValue((), f"the rows share one uncertain {name}; give it as a list to change one row's")
    return [given[0]] * len(rows)


def _in_place_of(old: Any, new: Any, key: Key) -> Any:
    if old is None or new is None or isinstance(new, dict):
        return new
    is_list = isinstance(new, list | tuple)
    if _name(key) == "permeability" == key[-1] and (is_list or "vertical" in _in_full(old, key)):
        if not is_list:
            raise BadValue((), "one number may mean the horizontal value or both; give a pair, or add `.mean`")
        return _in_full(old, key) | _in_full(new, key) if isinstance(old, dict) else new
    if isinstance(old, list | tuple) and _is_by_row(key) and any(map(_is_uncertain, old)):
        if is_list and len(new) not in (1, len(old)):
            raise BadValue((), f"this would drop the rows' scatter; give {len(old)} values, each with its cov")
        rows = list(new) * (len(old) // len(new)) if is_list else [new] * len(old)
        return [_in_place_of(*pair, (*key, i)) for i, pair in enumerate(zip(old, rows, strict=True))]
    if key[-1] == "drains" and is_list:
        drains = [old] if isinstance(old, dict) else old
        if len(drains) == len(new):
            return [_in_place_of(*pair, (*key, i)) for i, pair in enumerate(zip(drains, new, strict=True))]
        if any(value_at(drain, ("outlet",)) for drain in drains) and not all(isinstance(one, dict) for one in new):
            raise BadValue((), "this would drop a drain's outlet; write each drain as {along, outlet}")
        return new
    if key[-1] == "head" and "seepage" in key and isinstance(old, list | tuple) and not is_list:
        if not isinstance(new, str) or is_number(new):
            mend = "give `{mean: LEVEL}` for a steady head, or change a row's, as `head.0.1`"
            raise BadValue((), f"one level would drop the head's changes with time; {mend}")
        return new
    if _is_uncertain(old) and is_list:
        kept = [name for name in (*SCATTER, "mean_cov") if old.get(name)]
        if kept and not all(isinstance(item, dict) for item in new):
            raise BadValue((), f"this would drop the value's {kept[0]}; give each item of the list its own")
        return new
    if _is_uncertain(old):
        return old | {"mean": new}
    if isinstance(old, dict) and "file" in old:
        return old | {"file": new} if isinstance(new, str) else new
    short = _SHORT_FOR.get(_name(key))
    return old | {short: new} if isinstance(old, dict) and short in old else new
