"""Each case of a sweep or an option, and the place in which file that a fault comes from."""

from typing import Annotated, Any

from pydantic import TypeAdapter, ValidationError

from slipfield.common.errors import BadValue, InputError, Key, join_key, split_key
from slipfield.common.text import nearest
from slipfield.study.as_ground.rows import stages
from slipfield.study.case import Case
from slipfield.study.changes import Data, changed, keys_of, value_at, with_value
from slipfield.study.evidence import PHYSICAL, block_of, pinned
from slipfield.study.files.named import NAMING_KEYS, NamedFiles
from slipfield.study.files.source import Source
from slipfield.study.keys.nail_keys import FINAL
from slipfield.study.keys.schema import Evidence
from slipfield.study.keys.values import ONE_OR_MORE
from slipfield.study.options import OPTION, Option
from slipfield.study.sweep import Sweep, label_of
from slipfield.tabular.table_file import names_a_file

_EVIDENCE: TypeAdapter[tuple[Evidence, ...]] = TypeAdapter(Annotated[tuple[Evidence, ...], ONE_OR_MORE])
_SEARCH_KEYS = ("analysis",), ("analysis", "surface"), ("analysis", "search")
_STAGE = ("construction", "stage")


class Expander:
    def __init__(self, source: Source, data: Data, sweep: Sweep, options: dict[str, Option]) -> None:
        self.source, self.data, self.sweep, self.files = source, data, sweep, NamedFiles(source)
        self.options = options or {"": Option(data, [])}
        self.axes = [axis for axis in sweep.axes if axis != OPTION]
        self.keys = {name: self._keys_in(name, option) for name, option in self.options.items()}

    def _keys_in(self, name: str, option: Option) -> dict[str, list[Key]]:
        """Those that each axis sets."""
        found: dict[str, list[Key]] = {}
        for axis in self.axes:
            try:
                keys = keys_of(axis, option.data)
            except BadValue as error:
                raise self.source.error(
                    ("sweep", axis), f"in the option {name}, " * bool(name) + error.problem
                ) from None
            for other, taken in found.items():
                if any(a[: len(b)] == b[: len(a)] for a in keys for b in taken):
                    raise self.source.error(("sweep", axis), f"the axis {other} sets the same value; keep one")
            if any(own[: len(key)] == key for key in keys for own in option.keys):
                raise self.source.error(("sweep", axis), f"it would undo what the option {name} sets; keep one")
            found[axis] = keys
        return found

    def case(self, index: int) -> tuple[Case, dict[str, Any]]:
        row = dict(zip(self.sweep.axes, self.sweep.rows[index], strict=True))
        if not isinstance(name := row.pop(OPTION, ""), str) or name not in self.options:
            known = nearest(str(name), list(self.options)) if any(self.options) else "add an `options` block"
            raise self.axis_error(index, OPTION, f"no option is named '{name or ''}'; {known}")
        (data, own_keys), set_by = self.options[name], self.keys[name]
        for axis, value in row.items():
            try:
                data = changed(data, {join_key(key): value for key in set_by[axis] if value is not None})
            except BadValue as error:
                raise self.axis_error(index, axis, error.problem) from None
        try:
            case = self.files.case_of(self._with_evidence(data, own_keys, row))
        except BadValue as error:
            within = f"in the option {name}, " * bool(name)
            for axis, keys in set_by.items():
                is_its = any(error.key[: len(key)] == key or self.made_up(error.key, key) for key in keys)
                if is_its and not any(key[:1] == error.key[:1] for key in own_keys):
                    named = "" if join_key(error.key) == axis else f"{join_key(error.key)}: "
                    raise self.axis_error(index, axis, within + named + error.problem) from None
            if own_keys:
                raise self.source.error(("options", name), str(error)) from None
            raise self.source.error(error.key, error.problem) from None
        checked = case.as_data() if row else {}
        labels = {OPTION: name} if name else {}
        for axis, typed in row.items():
            key = set_by[axis][0]
            ends = range(1, len(key) + 1)
            is_file = any(key[end - 1] in NAMING_KEYS and names_a_file(value_at(data, key[:end])) for end in ends)
            labels[axis] = typed if is_file else label_of(typed, value_at(checked, key))
        return case, labels

    def _with_evidence(self, data: Data, of_option: list[Key], row: dict[str, Any]) -> Data:
        """With the files that its states name. What was seen is the study's own slope, not an option's."""
        if not data.get("evidence"):
            return data
        try:
            evidence = _EVIDENCE.validate_python(data["evidence"])
        except ValidationError:
            return data  # the case names the fault
        seen = [one.model_dump(exclude_none=True) for one in evidence]
        own = with_value(data, ("evidence",), None)
        if before := self._replaced_by(of_option):
            swept = {axis: value for axis, value in row.items() if before.get(block_of(axis)) and value is not None}
            own = changed(changed(own, dict.fromkeys(("design", "construction")) | before), swept)
            as_it_was = self.files.case_of(own)
            has_new_soils = any(key[0] == "soils" and len(key) < 3 for key in of_option)
            if has_new_soils and not all(soil.name for soil in as_it_was.soils):
                raise BadValue("evidence", "give every soil a name, to show which of the option's the evidence is of")
            seen = pinned(seen, as_it_was.as_data(with_defaults=False), before)
        for i, changes in enumerate(changes for one in seen for changes in one.values()):
            if named := [name for name in evidence[i].changes if _may_name_a_file(name, changes[name])]:
                try:
                    read = self.files.case_of(changed(own, evidence[i].changes)).as_data(with_defaults=False)
                except BadValue as error:
                    raise BadValue(("evidence", i), str(error)) from None
                changes |= {name: value_at(read, split_key(name)) for name in named}
        return data | {"evidence": seen}

    def _replaced_by(self, of_option: list[Key]) -> Data:
        """The study's own blocks that an option changes, of those that evidence depends on."""
        moves_search = any(key[:2] in _SEARCH_KEYS for key in of_option)
        blocks = {key[0] for key in of_option}
        return {block: self.data.get(block) for block in (*PHYSICAL, *["analysis"] * moves_search) if block in blocks}

    def implied(self, case: Case, labels: dict[str, Any]) -> Case:
        """A design serves all the stages, so only the last keeps it."""
        if not labels:
            return case
        changes = dict(labels)
        if case.design and "stage" in labels:
            is_last = labels["stage"] == FINAL
            changes |= {"design.stages": case.design.stages or stages(case)} if is_last else {"design": None}
        try:
            return case.replace(changes)
        except BadValue as error:
            named = ", ".join(f"{axis} {value}" for axis, value in labels.items())
            raise self.source.error(error.key, f"at {named}: {error.problem}") from None

    def made_up(self, faulty: Key, swept: Key) -> bool:
        """Whether the fault lies in a block that only the sweep brought into being."""
        return swept[: len(faulty)] == faulty and faulty not in self.source.lines

    def axis_error(self, index: int, axis: str, problem: str) -> InputError:
        if self.sweep.places:
            return InputError(f"{self.sweep.places[index]}: {axis}: {problem}")
        return self.source.error(("sweep", axis), problem)

    def with_stages_to_design(self, cases: tuple[Case, ...]) -> tuple[Case, ...]:
        """Cases that differ only in their stage are one wall, so one design must serve them all."""
        places = [i for i, axis in enumerate(self.sweep.axes) if axis not in ("stage", join_key(_STAGE))]
        if len(places) == len(self.sweep.axes):
            return cases
        walls, picked = [repr([row[i] for i in places]) for row in self.sweep.rows], dict[str, list[Any]]()
        for wall, case in zip(walls, cases, strict=True):
            picked.setdefault(wall, []).append(case.construction and case.construction.stage)
        return tuple(
            case.replace({"design.stages": [stage for stage in stages(case) if stage in picked[wall]]})
            if case.design and not case.design.stages and None not in picked[wall]
            else case
            for wall, case in zip(walls, cases, strict=True)
        )


def _may_name_a_file(name: str, value: Any) -> bool:
    if name.rpartition(".")[2] in NAMING_KEYS and names_a_file(value):
        return True
    inner = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    return any(_may_name_a_file(str(key), own) for key, own in inner)
