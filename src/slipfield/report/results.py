"""A study's results, gathered from its cases' datasets."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from slipfield.report.labels import cell_of, column_of
from slipfield.storage import netcdf
from slipfield.study.schema import Case

COLUMNS = ["fos", "pf", "pf_low", "pf_high", "cov", "beta", "evaluations", "converged", "warnings"]
DIAGNOSTICS = ["effective_samples", "largest_weight_share", "pf_series", "variance_kept"]
PREFERENCE = ("arbis", "mcs", "subset", "form", "deterministic")


@dataclass(frozen=True)
class CaseResult:
    number: int
    labels: dict[str, Any]  # by column
    data: dict[str, Any]
    estimates: xr.Dataset
    design: xr.Dataset | None = None

    @cached_property
    def case(self) -> Case:
        return Case.model_validate(self.data)

    @property
    def keys(self) -> dict[str, Any]:
        return {"case": self.number} | {axis: cell_of(label) for axis, label in self.labels.items()}

    @property
    def name(self) -> str:
        return ", ".join(f"{axis} = {cell_of(label)}" for axis, label in self.labels.items())

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """One for each engine."""
        values = {name: self.estimates[name].values for name in COLUMNS + DIAGNOSTICS}
        return [
            self.keys | {"engine": str(engine)} | {name: (v[i] if v.ndim else v[()]) for name, v in values.items()}
            for i, engine in enumerate(self.estimates["engine"].values)
        ]

    @cached_property
    def answer(self) -> dict[str, Any]:
        """The row to quote: a converged sampling engine with the narrowest interval, if there is one."""

        def rank(row: dict[str, Any]) -> tuple[Any, ...]:
            trusted = bool(row["converged"]) and row["engine"] != "form"
            return (
                not trusted,
                row["pf_high"] - row["pf_low"] if trusted else 0,
                pd.isna(row["pf"]),
                PREFERENCE.index(row["engine"]),
            )

        return min(self.rows, key=rank)


@dataclass(frozen=True)
class StudyResults:
    title: str
    is_grid: bool
    cases: list[CaseResult]

    @classmethod
    def read(cls, frozen: dict[str, Any], cache: Path) -> "StudyResults":
        cases = [
            CaseResult(
                number,
                {column_of(axis): label for axis, label in case["labels"].items()},
                case["case"],
                netcdf.open_results(cache / case["estimates"]),
                netcdf.open_results(cache / case["design"]) if "design" in case else None,
            )
            for number, case in enumerate(frozen["cases"], 1)
        ]
        return cls(frozen["title"], frozen["is_grid"], cases)

    @property
    def axes(self) -> list[str]:
        return list(self.cases[0].labels)

    def values(self, axis: str) -> list[Any]:
        """The axis's distinct values, as cells, in the order of the cases."""
        return list(dict.fromkeys(case.keys[axis] for case in self.cases))
