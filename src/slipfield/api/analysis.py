"""One case in, one result out, by the functions that the workflow's jobs call."""

from functools import cached_property, lru_cache
from html import escape
from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr
from threadpoolctl import threadpool_limits

from slipfield.api.slope import SlopeLimitState
from slipfield.diagnostics import Diagnostic
from slipfield.model.model import Model
from slipfield.pipeline.cost import chunks_of
from slipfield.pipeline.jobs.design_job import design_of
from slipfield.pipeline.jobs.estimates_job import estimates_of, likeliest_of
from slipfield.pipeline.jobs.realisations_job import realisations_of
from slipfield.reliability.estimate import Estimate
from slipfield.report.merging import line
from slipfield.report.summary import summary_dataset
from slipfield.results import netcdf
from slipfield.results.betas import beta_text, pf_text
from slipfield.results.cases import CaseResult, with_codes
from slipfield.results.study_results import StudyResults
from slipfield.study.audited import at_mean_values, audited, by_elements, pf_audited
from slipfield.study.case import Case

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def analyse(case: Case, *, allow_command: bool = False) -> "Result":
    """All that a run of this case alone would find, with the same digits. Nothing is written or cached on disk."""
    with threadpool_limits(1):  # as in a job; with more, sums round otherwise, and ARBIS picks other samples
        slope = SlopeLimitState(case, allow_command=allow_command)
        estimates, dataset = estimates_of(slope, (realisations_of(slope, *span) for span in chunks_of(case)))
        audits, design = _audits(slope), design_of(case, slope.model.permit) if case.design else None
        found = CaseResult.in_memory(case, slope.model.section, dataset, audits, design)
        if any(pf_audited([case])) and not found.fails:
            found = CaseResult.in_memory(case, slope.model.section, dataset, audits | {"pf": _pf_audit(case)}, design)
    slope._estimates |= {estimate.engine: estimate for estimate in estimates}
    return Result(slope, estimates, dataset, found)


def _audits(slope: SlopeLimitState) -> dict[str, xr.Dataset]:
    if not audited([case := slope.model.case]):
        return {}
    from slipfield.pipeline.jobs.audit_job import audit_at_design_point  # its libraries are slow to load

    found = {"mean": _audit_at_mean(Case(**at_mean_values(case)))}
    return found | ({"design_point": audit_at_design_point(slope)} if case.analysis.audit and case.uncertain else {})


def _pf_audit(case: Case) -> xr.Dataset:
    from slipfield.pipeline.jobs.pf_audit_job import pf_audit_of

    return pf_audit_of(Model(Case(**by_elements(case.as_data(), case.analysis.elements))))


@lru_cache(maxsize=32)
def _audit_at_mean(certain: Case) -> xr.Dataset:
    """Cases that differ only in their statistics share it."""
    from slipfield.model.audit import audit
    from slipfield.pipeline.jobs.audit_job import audit_of

    return audit_of(audit(Model(certain)))


class Result:
    """`fos` is at mean values. `pf` and `beta` are those of `engine`, whose estimate the report would quote."""

    def __init__(
        self, slope: SlopeLimitState, estimates: list[Estimate], details: xr.Dataset, found: CaseResult
    ) -> None:
        self._details, self._found, answer = details, found, found.answer
        self.case, self.slope = slope.model.case, slope
        self.estimates = {estimate.engine: estimate for estimate in estimates}
        self.engine: str = answer["engine"]
        self.fos, self.pf, self.beta = (float(answer[name]) for name in ("fos", "pf", "beta"))
        self.pf_prior = float(answer["pf_prior"])  # without the evidence; NaN if there is none
        self.diagnostics: tuple[Diagnostic, ...] = tuple(one for _, one in found.diagnostics())

    @cached_property
    def design(self) -> pd.Series | None:
        """Its row of design.csv, if the case has a design."""
        return pd.Series(with_codes(self._found.design_row)).drop("case") if self.case.design else None

    @cached_property
    def risk(self) -> pd.Series | None:
        """Its row of risk.csv, if a sampling engine saw a slide."""
        return pd.Series(self._found.risk) if self._found.risk else None

    @cached_property
    def back_analysis(self) -> pd.DataFrame | None:
        """Its rows of evidence.csv, by quantity, if the case has evidence."""
        return pd.DataFrame(self._found.updates).set_index("quantity") if self._found.updates else None

    def to_xarray(self) -> xr.Dataset:
        """The summary's columns, by engine."""
        summary = summary_dataset(StudyResults("", True, [self._found]), list(map(with_codes, self._found.rows)))
        del summary.attrs["title"]
        return netcdf.described(summary.drop_vars("case"), self.case.as_data(), self.case.reliability.seed)

    def plot(self) -> "Figure":
        """The likeliest failure, which is the design point; or, if there is none, the slope at mean values."""
        from slipfield.report.figures import sections

        if (point := likeliest_of(self.estimates.values())) is not None:
            return self.slope.realisation(point).plot(f"The likeliest failure. {self._headline()}")
        return sections.section(self.case, self._details.drop_dims("map", errors="ignore"), self._headline())

    def _headline(self) -> str:
        answer, fos = self._found.answer, f"FOS {self.fos:.3f} at mean values"
        if not self.case.uncertain:
            return fos
        chance = f"Pf {pf_text(answer) or 'unknown'} and beta {beta_text(answer) or 'unknown'} by {self.engine}"
        if audit := self._found.pf_audit:
            chance += f", and beta {beta_text(audit.row) or 'unknown'} by finite elements"
        return f"{fos}; {chance}{'' if answer['converged'] else ', not converged'}"

    def _remarks(self) -> list[str]:
        found = [f"warning: {line(*one)}" for one in self._found.diagnostics()]
        if self.case.design and (row := self.design) is not None:
            verdict = f"{'meets' if row['reached'] else 'does not meet'} the target, with beta {row['beta']:.2f}"
            found.insert(0, f"design: {self.case.design.vary} = {row['value']:.4g} {verdict}")
        return found

    def __repr__(self) -> str:
        return "\n".join([self._headline(), *self._remarks()])

    def _repr_html_(self) -> str:
        columns = ["pf", "pf_low", "pf_high", "beta", "evaluations", "converged"]
        table = self.to_xarray()[columns].to_dataframe().astype({"evaluations": int, "converged": bool})
        doubts = "".join(f"<li>{escape(text)}</li>" for text in self._remarks())
        shown = table.to_html(float_format="{:.3g}".format, na_rep="") if self.case.uncertain else ""
        return f"<p>{escape(self._headline())}</p>{shown}<ul>{doubts}</ul>"
