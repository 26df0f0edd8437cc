"""Results as the page's tables word them."""

import math
from collections.abc import Iterable

from slipfield.reliability.engines import ENGINE_NAMES
from slipfield.report.findings.phrases import fos_text
from slipfield.report.summary import audit_rows, nail_rows, option_rows, share_rows
from slipfield.results.audits import STATES
from slipfield.results.betas import beta_text, performance, pf_text, probability
from slipfield.results.cases import CaseResult
from slipfield.results.checks import OVERALL, Check, governing
from slipfield.results.risk import WAY_NAMES
from slipfield.results.study_results import StudyResults
from slipfield.results.tables import Row, shown
from slipfield.study.as_ground.rows import rows_in_place
from slipfield.study.keys.key_units import unit_of

Cells = dict[str, str]  # by heading
RISK = "risk (m\u00b2)"
_YES_NO = {True: "yes", False: "no", None: ""}


def estimate_cells(row: Row, fos_name: str) -> Cells:
    interval = "" if math.isnan(row["pf_low"]) else f"{probability(row['pf_low'])} to {probability(row['pf_high'])}"
    return {
        fos_name: fos_text(row["fos"]),
        "\u03b2": beta_text(row),
        "Pf": pf_text(row),
        "95% interval": interval,
        "Pf without the evidence": "" if math.isnan(prior := row.get("pf_prior", math.nan)) else probability(prior),
        "performance": performance(row),
        "engine": ENGINE_NAMES[row["engine"]],
        "evaluations": shown(row["evaluations"]),
        "converged": "yes" if row["converged"] else "no",
    }


def key_cells(case: CaseResult) -> Cells:
    return {name: str(cell) for name, cell in case.keys.items()} | {"title": case.title}


def design_cells(case: CaseResult) -> Cells:
    row = case.design_row
    return key_cells(case) | {
        "value": shown(row["value"]),
        case.fos_name: fos_text(row["fos"]),
        "\u03b2": beta_text(row),
        "stages left out": row["stages_apart"],
        "reached": "yes" if row["reached"] else "no",
        "steel (kg/m)": shown(row["steel"]),
        "nails limited by": row["limited_by"],
    }


def risk_cell(case: CaseResult) -> Cells:
    return {RISK: f"{case.risk['risk']:.2g}" if case.risk else ""}


def _slide_cells(risk: Row) -> Cells:
    return (
        {"mean slide (m\u00b2)": f"{risk['area_mean']:.3g}", "95% are under (m\u00b2)": f"{risk['area_95']:.3g}"}
        | {"mean depth (m)": f"{risk['depth_mean']:.2g}", RISK: f"{risk['risk']:.2g}"}
        | {name: f"{risk[way]:.0%}" for way, name in WAY_NAMES.items() if risk[way]}
    )


def _update_cells(row: Row) -> Cells:
    before, after = (f"{row[f'{own}mean']:.3g} \u00b1 {row[f'{own}sd']:.2g}" for own in ("prior_", ""))
    return {
        "quantity": row["quantity"],
        "without the evidence": before,
        "with it": after,
        "unit": unit_of(row["quantity"]),
    }


def option_cells(results: StudyResults) -> list[Cells]:
    return without_blanks(
        {"option": row["option"], "case": str(row["case"]), results.fos_name: fos_text(row["fos"])}
        | {
            name: own
            for name, own in estimate_cells(case.answer, "").items()
            if name in ("\u03b2", "Pf", "95% interval")
        }
        | {"\u03b2 by elements": beta_text(case.pf_audit.row) if case.pf_audit else ""}
        | risk_cell(case)
        | {"code met": _YES_NO[row["met"]], "nails (m/m)": shown(row["nail_length"] or None)}
        | {"steel (kg/m)": shown(row["steel"] or None)}
        for row, case in zip(option_rows(results), results.options.values(), strict=True)
    )


def without_blanks(rows: Iterable[Cells]) -> list[Cells]:
    """Without the columns that are empty throughout."""
    rows = list(rows)
    used = {name for row in rows for name, cell in row.items() if cell}
    return [{name: cell for name, cell in row.items() if name in used} for row in rows]


def check_cells(checks: Iterable[Check]) -> list[Cells]:
    return without_blanks(
        {"check": one.name, "nail head (m)": shown(one.elevation)}
        | {f"{name} (kN)": "" if one.name == OVERALL else shown(getattr(one, name)) for name in ("demand", "capacity")}
        | {"ratio": fos_text(one.ratio), "required": shown(one.required), "met": _YES_NO[one.row["met"]]}
        | {"clause": one.clause}
        for one in checks
    )


def schedule_cells(case: CaseResult) -> list[Cells]:
    values = case.case.scalars
    return without_blanks(
        {"row": keys.kind, "head x (m)": shown(keys.head[0]), "head y (m)": shown(keys.head[1])}
        | {"length (m)": shown(keys.length), "inclination (\u00b0)": shown(keys.inclination)}
        | {"spacing (m)": shown(keys.spacing)}
        | {
            f"{name} (mm)": shown(1000 * values[key].mean if (key := keys.keys.get(f"{name}_diameter")) else None)
            for name in ("bar", "hole")
        }
        | {"force (kN)": shown(row["force"]), "limited by": row["limited_by"]}
        for keys, row in zip(rows_in_place(case.case), nail_rows(case), strict=True)
    )


def estimate_tables(case: CaseResult) -> list[list[Cells]]:
    """Every engine's estimate, the audit, each face, the back-analysis and the slides."""
    rows = [(ENGINE_NAMES[row["engine"]], row) for row in case.rows if case.is_solved]
    rows += [("ARBIS, by finite elements", case.pf_audit.row)] if case.pf_audit else []
    estimates = [{"engine": ""} | estimate_cells(row, case.fos_name) | {"engine": name} for name, row in rows]
    audits = [
        {"audit": STATES[row["state"]], case.fos_name: fos_text(row["fos"])}
        | {f"{side} bound": fos_text(row[f"fos_{side}"]) for side in ("lower", "upper")}
        | {"verdict": row["verdict"]}
        for row in audit_rows(case)
    ]
    faces = [{"face that falls to the": side, case.fos_name: fos_text(fos)} for side, fos in case.faces.items()]
    slides, updates = [_slide_cells(case.risk)] if case.risk else [], list(map(_update_cells, case.updates))
    return [table for table in (without_blanks(estimates), audits, faces, updates, slides) if table]


def case_tables(case: CaseResult) -> list[list[Cells]]:
    """Those, and the nails' forces, the governing checks and the variables' shares."""
    nails = [
        {
            "row": row["kind"],
            "head (m)": shown(row["elevation"]),
            "force at mean values (kN)": shown(row["force"]),
            "limited by": row["limited_by"],
        }
        for row in nail_rows(case)
    ]
    shares = [
        {"random quantity": row["quantity"], "soil": row["soil"], "share of \u03b2\u00b2": f"{row['share']:.1%}"}
        for row in share_rows(case)
    ]
    return estimate_tables(case) + [table for table in (nails, check_cells(governing(case.checks)), shares) if table]


def resolution_text(case: CaseResult) -> str:
    if not case.is_solved:
        return ""
    resolution = case.resolution
    cells = " Cells: {} x {}.".format(*resolution["mesh"]) if resolution["mesh"] != [1, 1] else ""
    names = {"slices": "Slices", "surfaces": "Trial surfaces", "elements": "Triangles"}
    effort = " ".join(f"{name}: {resolution[key]:,}." for key, name in names.items() if key in resolution)
    if not math.isnan(error := case.answer["beta_mesh_error"]):
        effort += f" Their error in \u03b2: about {error:.2f}."
    return (
        f"Method: {case.data['analysis']['method']}. {effort}{cells} Random variables: {resolution['variables']:,}. "
        f"Audit: {case.verdict}."
    )
