"""A case that has passed every check. There is no other kind, and `replace` is the way to another."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any, Self

from pydantic import ValidationError

from slipfield.common.errors import BadValue, InputError
from slipfield.common.text import to_yaml
from slipfield.mechanics.methods import Feature
from slipfield.mechanics.settings import refusal_of
from slipfield.study import evidence
from slipfield.study.changes import changed, keys_of, value_at
from slipfield.study.checks.method_checks import check_method
from slipfield.study.checks.slope_checks import check_case
from slipfield.study.keys.schema import CaseKeys, Evidence
from slipfield.study.keys.values import plain

PROBLEMS = {
    "missing": "missing; this key is required",
    "model_type": "give keys with values here, as `key: value` on indented lines",
    "tuple_type": "give a list here, as [a, b]",
    "string_type": "give text here, in quotes if it has brackets or a colon",
}
_UNROUND = 0.3183  # a share of the way along a range at which no value is a whole number


class Case(CaseKeys):
    """One slope with its soils, loads and settings: a study file with one value for each sweep axis."""

    def __init__(self, /, **keys: Any) -> None:
        """Raises InputError, which names the key and the mend."""
        try:
            super().__init__(**keys)
        except ValidationError as error:
            raise _first_fault(error, keys) from None
        check_method(self)
        check_case(self)
        self._check_evidence()
        self._check_design_range()

    def replace(self, changes: Mapping[str, Any]) -> Self:
        """The case with other values at some keys, which are named as the axes of a sweep. None removes a key."""
        if not isinstance(changes, Mapping) or not all(isinstance(key, str) for key in changes):
            raise InputError('give the changes as a dict of keys and values, such as {"nails.length": 8}')
        as_written = self.as_data(with_defaults=False)
        for key in (key for name, value in changes.items() if value is None for key in keys_of(name, as_written)):
            self.check_key(key)  # removing a misspelt key would pass unseen
        if self.water and self.water.grid:
            as_written["water"]["grid"] = self.water.grid  # shared, not read again
        return type(self)(**changed(as_written, {key: plain(value, (key,)) for key, value in changes.items()}))

    def _repr_html_(self) -> str:
        """The keys that were written."""
        return f"<pre>{escape(to_yaml(plain(with_files_counted(self.as_data(with_defaults=False)))))}</pre>"

    def designed(self, value: float) -> Self:
        """With its design variable at the value. What was seen stays as it was."""
        assert self.design
        changes: dict[str, Any] = {"design": None, self.design.vary: value}
        if self.evidence and (block := evidence.block_of(self.design.vary)) in evidence.PHYSICAL:
            data = self.as_data(with_defaults=False)
            changes["evidence"] = evidence.pinned(data["evidence"], data, [block])
        return self.replace(changes)

    def _state(self, seen: Evidence) -> Self:
        """A number for a load or for the water is what was seen, so it loses its scatter."""
        state = self.replace(evidence.changes_to(self, seen.changes))
        random = {key for key, value in state.scalars.items() if value.random and evidence.is_drawn_anew(key)}
        fixed = {key: {"mean": own} for key, own in seen.changes.items() if key in random and not isinstance(own, dict)}
        return state.replace(fixed) if fixed else state

    def _check_evidence(self) -> None:
        cases: list[CaseKeys] = [self]
        for i, seen in enumerate(self.evidence):
            try:
                cases.append(self._state(seen))
                evidence.check_moment(cases[-1], seen.changes)
                evidence.check_names(self, cases[-1])
                evidence.check_sharing(cases)
            except BadValue as error:
                raise BadValue(("evidence", i), str(error)) from None

    def _check_design_range(self) -> None:
        if not self.design:
            return
        if self.design.vary.startswith("nails.") and not self.nails:
            raise BadValue("design.vary", "the study has no nails")
        low, high = self.design.range
        try:
            for value in (low, high, low + _UNROUND * (high - low)):
                self.designed(value)
        except BadValue as error:
            key = "design.range" if "out of range" in error.problem else "design.vary"
            raise BadValue(key, f"cannot vary this over the range: {error}") from None

    # Pydantic's two ways round the checks.

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        return type(self)(**(dict(self) | dict(update or {})))

    @classmethod
    def model_construct(cls, _fields_set: set[str] | None = None, **values: Any) -> Self:
        return cls(**values)


def states_of(case: Case) -> list[Case]:
    """The slope as each item of the evidence saw it."""
    return list(map(case._state, case.evidence))


def refuse_commands(cases: Iterable[Case]) -> None:
    for case in cases:
        for own in (case, *states_of(case)):
            if own.analysis.external and own.analysis.takes(Feature.COMMAND):
                raise refusal_of(own.analysis.external.command)


def with_files_counted(data: dict[str, Any]) -> dict[str, Any]:
    """A case's data, to be read. Its readings and its grid are only counted."""
    if readings := data.get("field", {}).get("observations"):
        data = data | {"field": data["field"] | {"observations": f"{len(readings):,} readings"}}
    if grid := data.get("water", {}).get("grid"):
        data = data | {"water": data["water"] | {"grid": f"{len(grid['points']):,} points of {grid['quantity']}"}}
    return data


def _first_fault(error: ValidationError, keys: dict[str, Any]) -> BadValue:
    first = error.errors()[0]
    key, cause = first["loc"], first.get("ctx", {}).get("error")
    if isinstance(cause, BadValue):
        return BadValue(key + cause.key, cause.problem)
    if key[-1:] == ("mean",) and not isinstance(value_at(keys, key[:-1]), dict):
        key = key[:-1]
    return BadValue(key, str(cause or PROBLEMS.get(first["type"], first["msg"])))
