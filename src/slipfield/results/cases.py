"""What one case found: its rows, the estimate to quote, and every reason to doubt it."""

import json
import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from slipfield.diagnostics import Diagnostic, distinct, from_json
from slipfield.ground.heads import Flow
from slipfield.ground.section import Section
from slipfield.reliability.engines import DETERMINISTIC, ENGINE_NAMES
from slipfield.results import netcdf, risk
from slipfield.results.audits import NOT_AUDITED, PASSED, TOO_HIGH, Audit, overall
from slipfield.results.axes import cell_of
from slipfield.results.betas import beta_value, bound_of, of_odds, quoted
from slipfield.results.checks import Check, from_variables
from slipfield.results.flows import OF_FLOW, read_flows
from slipfield.results.pf_audits import PfAudit
from slipfield.results.tables import Row
from slipfield.study.as_ground.as_flow import moment_of
from slipfield.study.as_ground.as_water import wet_section
from slipfield.study.case import Case
from slipfield.study.diagnostics.idle_keys import as_diagnostics, idle_in_analysis
from slipfield.study.keys.schema import Analysis, CaseKeys

COLUMNS = ["fos", "pf", "pf_low", "pf_high", "cov", "beta", "evaluations", "converged", "warnings"]
SAMPLING_FIGURES = ["effective_samples", "largest_weight_share", "pf_series", "variance_kept"]
OF_ELEMENTS = ["beta_mesh_error", "pf_elements", "beta_elements"]
SURFACE_SIZES = ["radius", "area", "depth", "from_plane", "from_circle"]
DESIGN_COLUMNS = [
    "value",
    "beta",
    "reached",
    "steel",
    "nail_length",
    "pf",
    "pf_low",
    "pf_high",
    "limited_by",
    "warnings",
]
SURE_BETA = 5
_NO_DESIGN = {"fos": math.nan, "stages_apart": ""}
AUDITED = "surface_fos", "fos_lower", "fos_upper", "confined"


@dataclass(frozen=True, eq=False)
class CaseResult:
    number: int
    labels: dict[str, Any]  # by column
    data: dict[str, Any]
    file: Path | None  # of its estimates, unless they were made in memory
    held: dict[str, Any]  # that file's small variables
    design: dict[str, Any] | None = None
    bounds: dict[str, dict[str, Any]] = field(default_factory=dict)  # the numbers of its audits, by state
    audit_files: dict[str, Path] = field(default_factory=dict)  # likewise
    is_twin: bool = False  # its bounds are another case's, whose slope is the same at mean values
    flow_file: Path | None = None
    suspicion: str = ""  # the verdict on its method in another case, if it has no audit of its own
    wet: Section | None = None  # its section with all its water, if that is at hand
    failures: tuple[str, ...] = ()  # of its jobs, each with its cause
    is_solved: bool = True  # or else it has no estimates, and `held` no numbers
    pf_audit: PfAudit | None = None
    title: str = ""  # from a table of cases

    @classmethod
    def in_memory(
        cls, case: Case, wet: Section, estimates: xr.Dataset, audits: dict[str, xr.Dataset], design: xr.Dataset | None
    ) -> "CaseResult":
        """From the datasets that the jobs would have stored."""

        def held(dataset: xr.Dataset) -> dict[str, Any]:
            return {str(name): own.values for name, own in dataset.variables.items()} | dict(dataset.attrs)

        bounds = {state: held(one) for state, one in audits.items() if state != "pf"}
        found = cls(1, {}, case.as_data(), None, held(estimates), held(design) if design else None, bounds, wet=wet)
        return replace(found, pf_audit=PfAudit(held(audits["pf"]))) if "pf" in audits else found

    @cached_property
    def case(self) -> Case:
        return Case(**self.data)

    @cached_property
    def estimates(self) -> xr.Dataset:
        assert self.file
        return netcdf.open_results(self.file)

    @cached_property
    def keys(self) -> dict[str, Any]:
        return {"case": self.number} | {axis: cell_of(label) for axis, label in self.labels.items()}

    @property
    def name(self) -> str:
        return self.title or ", ".join(f"{axis} = {cell_of(label)}" for axis, label in self.labels.items())

    @property
    def stage(self) -> int | str | None:
        return self.data.get("construction", {}).get("stage")

    @property
    def caption(self) -> str:
        """Its name, with its stage if that does not say it."""
        is_unsaid = self.stage and (self.title or "stage" not in self.labels)
        return ", ".join(filter(None, [self.name, f"stage {self.stage}" if is_unsaid else ""]))

    @cached_property
    def checks(self) -> list[Check]:
        return from_variables(self.held)

    @property
    def meets_code(self) -> bool | None:
        """None if no code applies."""
        return all(one.met for one in self.checks) if "overall_name" in self.held else None

    @property
    def faces(self) -> dict[str, float]:
        """The FOS of each, if there are two, by the side to which it falls."""
        return {
            str(side): float(fos)
            for side, fos in zip(self.held.get("face", ()), self.held.get("face_fos", ()), strict=True)
        }

    @property
    def flow_figures(self) -> Row:
        """Empty unless a flow was solved."""
        return {name: float(self.held[name]) for name in OF_FLOW if name in self.held}

    @cached_property
    def risk(self) -> Row:
        return risk.risk_row(self.held, self.answer)

    @property
    def updates(self) -> list[Row]:
        """What the evidence does to each quantity."""
        return risk.update_rows(self.held)

    @property
    def resolution(self) -> dict[str, Any]:
        return json.loads(self.held["resolution"])

    @cached_property
    def audits(self) -> list[Audit]:
        """A case that has no design point has no audit there."""
        found = []
        for state, numbers in self.bounds.items():
            stored = {"surface_fos": self.held["fos"], "confined": 0} | numbers
            fos, lower, upper, confined = (float(stored[name]) for name in AUDITED)
            found.append(Audit(state, fos, lower, upper, bool(confined)))
        return [audit for audit in found if audit.state == "mean" or not math.isnan(audit.fos)]

    @property
    def verdict(self) -> str:
        return NOT_AUDITED if self.is_twin else overall(self.audits)

    def flows(self, case: CaseKeys) -> list[Flow]:
        return read_flows(self.flow_file, moment_of(case)) if self.flow_file else []

    def _of_audit(self, audit: Audit) -> list[Diagnostic]:
        if audit.verdict == PASSED:
            return []
        case = Case(**self.data)  # not self.case, which would stay in memory
        return audit.diagnostics(case, self.wet or wet_section(case, self.flows))

    @property
    def _failed_jobs(self) -> list[Diagnostic]:
        return [Diagnostic("job_failed", cause=cause) for cause in self.failures]

    @cached_property
    def rows(self) -> list[Row]:
        """One for each engine."""
        values = {name: self.held[name] for name in COLUMNS + SAMPLING_FIGURES}
        values |= {name: self.held.get(name, np.array(math.nan)) for name in risk.OF_EVIDENCE}
        rows = [
            self.keys | {"engine": str(engine)} | {name: v.item(i if v.ndim else 0) for name, v in values.items()}
            for i, engine in enumerate(self.held["engine"])
        ]
        elements = self.pf_audit.row if self.pf_audit else dict.fromkeys(("pf", "beta"), math.nan)
        figures = float(self.held.get("beta_mesh_error", math.nan)), elements["pf"], elements["beta"]
        shared = {"audit": self.verdict} | dict(zip(OF_ELEMENTS, figures, strict=True))
        rows = [row | {"beta_bound": bound_of(row)} | shared for row in rows]
        betas = [beta for beta in map(beta_value, rows) if not math.isnan(beta)]
        first = [*self._failed_jobs, *(self.pf_audit.diagnostics(quoted(rows)) if self.pf_audit else ())]
        first += [one for audit in self.audits for one in self._of_audit(audit)]
        first += [Diagnostic("method_failed_elsewhere", verdict=self.suspicion)] * bool(self.suspicion)
        too_sure = min(betas, default=0) > SURE_BETA and "model_factor" not in self.data["reliability"]
        last = as_diagnostics(idle_in_analysis(Analysis(**self.data["analysis"])))
        last += [Diagnostic("no_model_factor", beta=SURE_BETA)] * too_sure
        return [
            _with_diagnostics(row, [*first, *_stored(self.held, i), *of_odds(row, rows), *last])
            for i, row in enumerate(rows)
        ]

    def diagnostics(self, moot: bool = False) -> list[tuple[str, Diagnostic]]:
        """The live ones; or the moot ones, which are only about an estimate that a converged one replaces.

        Each comes with its source, if that is the design, the audit or an engine that is not the quoted one.
        """
        found = [
            (ENGINE_NAMES[row["engine"]] * is_aside, one)
            for row in self.rows
            for one in row["diagnostics"]
            for is_aside in [row is not self.answer and one.scope == "estimate"]
            if (is_aside and bool(self.answer["converged"])) == moot
        ]
        if self.pf_audit and not moot:
            found += [("finite elements", one) for one in self.pf_audit.doubts if one.direction != "unknown"]
        if self.design and not moot:
            found += [("design", one) for one in self.design_row["diagnostics"] if ("", one) not in found]
        return list({(source, str(one)): (source, one) for source, one in found}.values())

    @cached_property
    def design_row(self) -> Row:
        if not self.design:
            blank = dict.fromkeys((*DESIGN_COLUMNS, "beta_bound", "worst_stage"))
            return _with_diagnostics(self.keys | blank | {"reached": False}, self._failed_jobs) | _NO_DESIGN
        row = self.keys | {name: self.design[name].item() for name in DESIGN_COLUMNS}
        row |= {"beta_bound": bound_of(row), "worst_stage": str(self.design.get("worst_stage", ""))}
        last = {name: np.asarray(self.design.get(name, blank)).item() for name, blank in _NO_DESIGN.items()}
        is_unsafe = any(one.scope == "audit" and one.direction == "unsafe" for one in self.answer["diagnostics"])
        by_audit = [Diagnostic("design_by_unsafe_method")] * (is_unsafe or self.suspicion == TOO_HIGH)
        return _with_diagnostics(row, by_audit + _stored(self.design)) | last

    @cached_property
    def answer(self) -> Row:
        return quoted(self.rows)

    @property
    def fos(self) -> float:
        return self.answer["fos"]

    @property
    def safety(self) -> tuple[float, ...]:
        """Least for the worst of some cases: by beta, or its bound, and then by the FOS."""
        return tuple(math.inf if math.isnan(value) else value for value in (self.answer["beta"], self.fos))

    @property
    def factored(self) -> bool:
        """Whether its FOS is that of a code's check, with partial factors."""
        return "partial_factors" in self.data["analysis"]

    @property
    def fos_name(self) -> str:
        return "factored FOS" if self.factored else "FOS"

    @property
    def fails(self) -> bool:
        """At mean values. A code's check that is not met is no failure."""
        return self.fos < 1 and not self.factored

    @cached_property
    def beta(self) -> float:
        """The answer's beta; NaN unless it is a value."""
        return beta_value(self.answer)

    @property
    def uncertain(self) -> bool:
        return self.answer["engine"] != DETERMINISTIC


def _stored(held: dict[str, Any], index: int = 0) -> list[Diagnostic]:
    """Files of earlier releases have only the text."""
    stored = held.get("diagnostics", held["warnings"])
    text = str(stored.item(index if stored.ndim else 0))
    if "diagnostics" in held:
        return from_json(text)
    return [Diagnostic("stored_warning", text=line) for line in text.splitlines()]


def _with_diagnostics(row: Row, diagnostics: list[Diagnostic]) -> Row:
    found = distinct(diagnostics)
    return row | {"warnings": "\n".join(map(str, found)), "diagnostics": found}


def with_codes(row: Row) -> Row:
    """As a table holds it."""
    return row | {"diagnostics": "\n".join(one.code for one in row["diagnostics"])}
