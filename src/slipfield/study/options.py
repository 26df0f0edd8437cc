"""`options`: named variants of a study, each of which is some keys to change."""

from typing import Any, NamedTuple

from slipfield.common.errors import BadValue, Key
from slipfield.study.changes import Data, changed, keys_of
from slipfield.study.files.source import Source
from slipfield.study.keys.schema import CaseKeys

OPTION = "option"  # the axis that they add


class Option(NamedTuple):
    data: Data  # the study with its changes
    keys: list[Key]  # those that it sets


def read_options(source: Source, given: Any, data: Data) -> dict[str, Option]:
    if given is not None and not (isinstance(given, dict) and given):
        raise source.error(
            ("options",), "give each option's name and its keys to change, as `drained: {water.rise: -2}`"
        )
    found = {}
    for name, changes in (given or {}).items():
        if not name or not isinstance(changes, dict | None):
            raise source.error(("options", name), "give a name, and the keys to change, as {nails.length: 8}")
        try:
            own = changed(data, changes or {})
            keys = [key for typed, value in (changes or {}).items() for key in keys_of(typed, own if value else data)]
            for key in keys:
                CaseKeys.check_key(key)  # removing a misspelt key would pass unseen
        except BadValue as error:
            raise source.error(("options", name), str(error)) from None
        found[name] = Option(own, keys)
    return found
