"""Looking up results in the papers' studies."""

from dataclasses import dataclass
from typing import Any

from slipfield.results.cases import CaseResult
from slipfield.results.study_results import StudyResults
from slipfield.results.tables import Row


@dataclass(frozen=True)
class Studies:
    by_name: dict[str, StudyResults]

    def cases(self, study: str, labels: dict[str, Any]) -> list[CaseResult]:
        return [case for case in self.by_name[study].cases if labels.items() <= case.keys.items()]

    def case(self, study: str, labels: dict[str, Any]) -> CaseResult:
        return self.cases(study, labels)[0]

    def series(self, study: str, axis: str) -> dict[Any, list[Row]]:
        """Each case's answer, gathered by its value on the axis."""
        return {v: [case.answer for case in self.cases(study, {axis: v})] for v in self.by_name[study].values(axis)}


def row_of(case: CaseResult, engine: str) -> Row:
    return next(row for row in case.rows if row["engine"] == engine)


def gain_at_equal_cov(row: Row) -> float:
    """How many times as many evaluations Monte Carlo needs for the CoV of this estimate."""
    return (
        float((1 - row["pf"]) / (row["pf"] * row["cov"] ** 2) / row["evaluations"]) if row["cov"] > 0 else float("nan")
    )
