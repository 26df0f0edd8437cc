"""A study's cases, as read from the cache, and the ways to group them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from slipfield.reliability.engines import DETERMINISTIC
from slipfield.results import netcdf, risk
from slipfield.results.audits import TOO_HIGH, TOO_LOW
from slipfield.results.axes import Axis, column_of
from slipfield.results.cases import AUDITED, COLUMNS, DESIGN_COLUMNS, SAMPLING_FIGURES, SURFACE_SIZES, CaseResult
from slipfield.results.checks import STORED
from slipfield.results.flows import OF_FLOW
from slipfield.results.job import thawed
from slipfield.results.pf_audits import HELD, PfAudit
from slipfield.study.case import Case
from slipfield.study.options import OPTION

# Few enough to hold for thousands of cases. Maps, clouds and histories stay on disk.
_HELD = [
    *(*COLUMNS, *SAMPLING_FIGURES, "beta_mesh_error", "engine", "diagnostics", "resolution", "quantity", "share"),
    *(*SURFACE_SIZES, "surface", "surface_fos", "points", "centre", "lambda", "water_line"),
    *("nail_head", "nail_tip", "nail_force", "nail_limit", "nail_kind"),
    *(*STORED, "face", "face_fos", *risk.OF_EVIDENCE, *risk.HELD, *OF_FLOW),
]
_DESIGNED = [
    *DESIGN_COLUMNS,
    "trial_value",
    "trial_beta",
    "trial_fos",
    "worst_stage",
    "fos",
    "stages_apart",
    "diagnostics",
]
_AUDIT_STATES = {"audit": "mean", "twin_audit": "mean", "design_audit": "design_point"}


@dataclass(frozen=True)
class StudyResults:
    title: str
    is_grid: bool
    cases: list[CaseResult]

    @classmethod
    def read(cls, frozen: dict[str, Any], cache: Path) -> "StudyResults":
        failures = frozen.get("failures", {})
        inputs = thawed([files["case"] for files in frozen["cases"]], cache)
        ranked = (_pf_audit(cache / path) for path in frozen.get("ranked_audits", ()) if path not in failures)
        picked = {audit.held["estimates"]: audit for audit in ranked if audit}
        cases = [
            _read_case(number, data, files, cache, failures, picked.get(files["estimates"]))
            for number, (data, files) in enumerate(zip(inputs, frozen["cases"], strict=True), 1)
        ]
        return cls(frozen["title"], frozen["is_grid"], _with_suspicions(cases))

    @property
    def axes(self) -> list[str]:
        return list(self.cases[0].labels)

    @cached_property
    def solved(self) -> list[CaseResult]:
        return [case for case in self.cases if case.is_solved]

    def values(self, axis: str) -> list[Any]:
        """The axis's distinct values, as cells, in the order of the cases."""
        return list(dict.fromkeys(case.keys[axis] for case in self.cases))

    @cached_property
    def uncertain(self) -> bool:
        return any(case.uncertain for case in self.cases)

    @cached_property
    def featured(self) -> list[CaseResult]:
        """The cases worth a row and a point.

        Left out is any value of an axis at which every case fails at mean values, some too surely to have a beta.
        """
        if all(case.fails for case in self.cases):
            return self.cases
        failed = set()
        for axis in self.axes:
            for cases in matched(self.cases, [axis]):
                if all(c.fails for c in cases) and any(c.answer["beta_bound"] == "upper" for c in cases):
                    failed.update(cases)
        return [case for case in self.cases if case not in failed]

    @cached_property
    def fos_name(self) -> str:
        names = {case.fos_name for case in self.cases}
        return names.pop() if len(names) == 1 else "FOS (factored in some cases)"

    @cached_property
    def options(self) -> dict[str, CaseResult]:
        """By name, the worst case of each."""
        groups = matched(self.solved, [OPTION]) if OPTION in self.axes else []
        return {own[0].labels[OPTION]: min(own, key=lambda case: case.safety) for own in groups}

    def varying(self, cases: list[CaseResult]) -> list[Axis]:
        """The axes on which these cases differ."""
        axes = (Axis.of(name, [case.labels[name] for case in cases]) for name in self.axes)
        return [axis for axis in axes if len(axis.values) > 1]

    def along(self, axis: str, cases: list[CaseResult]) -> list[list[CaseResult]]:
        """The groups of two or more of these cases that differ on no other axis."""
        groups = matched(cases, [other for other in self.axes if other != axis])
        return [group for group in groups if len({case.keys[axis] for case in group}) > 1]


def _pf_audit(file: Path) -> PfAudit | None:
    """None if the job found no case that stands."""
    return PfAudit(held, file) if (held := netcdf.read_some(file, HELD)) else None


def _read_case(
    number: int,
    data: dict[str, Any],
    files: dict[str, Any],
    cache: Path,
    failures: dict[str, str],
    picked: PfAudit | None,
) -> CaseResult:
    """`failures` has the cause for each cached file that could not be made."""
    kinds = [kind for kind in ("flow", "estimates", "design", "pf_audit", *_AUDIT_STATES) if kind in files]
    lacking = {kind: failures[files[kind]] for kind in kinds if files[kind] in failures}
    made = {kind: cache / files[kind] for kind in kinds if kind not in lacking}
    is_solved = lacking.keys().isdisjoint(("flow", "estimates"))
    audits = {state: made[kind] for kind, state in _AUDIT_STATES.items() if kind in made and is_solved}
    return CaseResult(
        number,
        {column_of(axis): label for axis, label in files["labels"].items()},
        data,
        cache / files["estimates"],
        netcdf.read_some(made["estimates"], _HELD) if is_solved else _no_numbers(data),
        netcdf.read_some(made["design"], _DESIGNED) if "design" in made else None,
        {state: netcdf.read_some(file, AUDITED) for state, file in audits.items()},
        audits,
        "twin_audit" in made,
        made.get("flow"),
        failures=tuple(dict.fromkeys(cause for kind, cause in lacking.items() if kind != "twin_audit")),
        is_solved=is_solved,
        pf_audit=_pf_audit(made["pf_audit"]) if "pf_audit" in made and is_solved else picked,
        title=files.get("title", ""),
    )


def _no_numbers(data: dict[str, Any]) -> dict[str, Any]:
    """So that a case without estimates keeps its rows, and its place in the sweep."""
    case = Case(**data)
    return (
        dict.fromkeys((*COLUMNS, *SAMPLING_FIGURES), np.array(math.nan))
        | {"converged": np.array(0.0), "warnings": np.array("")}
        | {"engine": case.reliability.engines if case.uncertain else [DETERMINISTIC]}
        | dict.fromkeys(("surface", "surface_fos", "points"), ())
    )


def _with_suspicions(cases: list[CaseResult]) -> list[CaseResult]:
    def method(case: CaseResult) -> tuple[str, str]:
        analysis = case.data["analysis"]
        return analysis["method"], analysis.get("search", {}).get("shape", "circular")

    faults = {method(case): verdict for verdict in (TOO_LOW, TOO_HIGH) for case in cases if case.verdict == verdict}
    return [
        replace(case, suspicion=faults[method(case)])
        if method(case) in faults and case.is_solved and not case.bounds
        else case
        for case in cases
    ]


def matched(cases: list[CaseResult], axes: list[str]) -> list[list[CaseResult]]:
    """The cases in groups that agree on all these axes."""
    groups: dict[tuple[Any, ...], list[CaseResult]] = {}
    for case in cases:
        groups.setdefault(tuple(case.keys[axis] for axis in axes), []).append(case)
    return list(groups.values())
