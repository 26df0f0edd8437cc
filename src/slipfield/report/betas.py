"""What the beta in a row of results is worth: a value with its interval, only a bound, or nothing."""

import math

from scipy.special import ndtri

from slipfield.report.tables import Row

# The US Army Corps of Engineers' levels of expected performance (ETL 1110-2-547), by their least beta.
BANDS = ((5, "high"), (4, "good"), (3, "above average"), (2.5, "below average"), (2, "poor"), (1.5, "unsatisfactory"))
SIGNS = {"lower": "> ", "upper": "< ", "": ""}


def bound_of(row: Row) -> str:
    """`lower`, `upper`, or empty. FORM's Pf can round to 1 while its beta is still a value."""
    if row["pf"] not in (0, 1) or math.isnan(row["beta"]) or (row.get("engine") == "form" and row["converged"]):
        return ""
    return "lower" if row["pf"] == 0 else "upper"


def beta_value(row: Row) -> float:
    """Beta where it may be ranked or fitted, else NaN. The last step of an unfinished FORM search may not."""
    unfinished = row["engine"] == "form" and not row["converged"]
    return math.nan if bound_of(row) or unfinished or not math.isfinite(row["beta"]) else float(row["beta"])


def beta_interval(row: Row) -> tuple[float, float]:
    return float(-ndtri(row["pf_high"])), float(-ndtri(row["pf_low"]))


def beta_error(row: Row) -> float:
    """Half the width of beta's 95% interval; 0 for FORM, which has no sampling error."""
    low, high = beta_interval(row)
    if math.isnan(low):
        return 0.0
    return (high - low) / 2 if math.isfinite(low) else high - float(row["beta"])


def beta_text(row: Row) -> str:
    return "" if math.isnan(row["beta"]) else f"{SIGNS[bound_of(row)]}{row['beta']:.2f}"


def pf_text(row: Row) -> str:
    """Where no sample failed, or all did, the end of the interval in place of 0 or 1."""
    if math.isnan(row["pf"]):
        return ""
    if (bound := bound_of(row)) and not math.isnan(row["pf_low"]):
        return f"< {probability(row['pf_high'])}" if bound == "lower" else f"> {probability(row['pf_low'])}"
    return probability(row["pf"])


def probability(p: float) -> str:
    return f"{p:.1e}" if 0 < p < 1e-3 else f"{p:.2g}" if p < 0.985 else f"{p:.6g}" if p > 0.9999 else f"{p:.4g}"


def performance(row: Row) -> str:
    if math.isnan(row["beta"]):
        return ""
    band = next((name for least, name in BANDS if row["beta"] >= least), "hazardous")
    return band + (" or better" if row["pf"] == 0 and band != "high" else "")
