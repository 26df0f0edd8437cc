"""A case's row of risk.csv, and its rows of evidence.csv, from what its estimates hold."""

import math
from collections.abc import Mapping
from typing import Any

from slipfield.results.tables import Row

OF_EVIDENCE = "pf_prior", "evidence_probability"
SIZES = "area_mean", "area_95", "depth_mean", "depth_95"
HELD = *SIZES, "area_cov", "way", "way_share", "updated_quantity", "updated_moments"
WAY_NAMES = {"face": "in the face", "toe": "through the toe", "deep": "deep", "between_nails": "between the nails"}
MOMENTS = "prior_mean", "prior_sd", "mean", "sd"


def risk_row(held: Mapping[str, Any], answer: Row) -> Row:
    """Empty if no sampling engine saw a slide."""
    if "area_mean" not in held or not answer["pf"] > 0:
        return {}
    area, high, *depths = (float(held[name]) for name in SIZES)
    return (
        {"pf": answer["pf"], "area_mean": area, "area_95": high, "risk": answer["pf"] * area}
        | {"risk_cov": math.hypot(answer["cov"], held["area_cov"])}
        | dict(zip(SIZES[2:], depths, strict=True))
        | dict(zip(held["way"].tolist(), held["way_share"].tolist(), strict=True))
    )


def update_rows(held: Mapping[str, Any]) -> list[Row]:
    return [
        {"quantity": str(key)} | dict(zip(MOMENTS, moments.tolist(), strict=True))
        for key, moments in zip(held.get("updated_quantity", ()), held.get("updated_moments", ()), strict=True)
    ]
