"""An outside solver for slipfield: Bishop's method by xslope, on the study's one circle, in one dry soil.

python xslope_solver.py INPUT.nc OUTPUT.csv
"""

import json
import sys
from pathlib import Path

import xarray as xr
from xslope.fileio import load_slope_data, save_slope_data_to_xlsx
from xslope.slice import generate_slices
from xslope.solve import bishop

SLICES = 100


def slices_of(batch, scratch):
    """For a unit weight of 1, and strengths that are yet to be filled in."""
    case = json.loads(batch.attrs["case"])
    others = "water", "surcharges", "line_loads", "seismic", "tension_crack", "nails", "reinforcement"
    if len(case["soils"]) > 1 or any(map(case.get, others)) or case["soils"][0]["ru"]:
        sys.exit("this example takes one dry soil with no loads")
    (x, y), radius = case["analysis"]["surface"]["centre"], case["analysis"]["surface"]["radius"]
    model = {
        "unit_system": "si",
        "gamma_water": 9.81,
        **dict.fromkeys(("tcrack_depth", "tcrack_water", "k_seismic"), 0),
        "max_depth": case["slope"]["base"],
        "materials": [{"name": "soil", "option": "mc", "u": "none", "gamma": 20, "c": 10, "phi": 30}],
        "profile_lines": [{"mat_id": 0, "coords": batch["ground"].values.tolist()}],
        "circles": [{"Xo": x, "Yo": y, "Depth": y - radius}],
    }
    save_slope_data_to_xlsx(model, str(scratch))
    loaded = load_slope_data(str(scratch))
    succeeded, found = generate_slices(loaded, circle=loaded["circles"][0], num_slices=SLICES, debug=False)
    if not succeeded:
        sys.exit(found)
    return found[0].assign(w=found[0]["w"] / 20)


def main(given, answer):
    batch = xr.load_dataset(given)
    slices = slices_of(batch, given.with_suffix(".xlsx"))
    on_bases = batch.sel(x=xr.DataArray(slices["x_c"].values), y=xr.DataArray(slices["y_cb"].values), method="nearest")
    lines = ["fos"]
    for cohesion, friction, (weight,) in zip(
        *(on_bases[name].values for name in ("cohesion", "friction_angle", "unit_weight")), strict=True
    ):
        succeeded, found = bishop(slices.assign(c=cohesion, phi=friction, w=weight * slices["w"]))
        if not succeeded:
            sys.exit(found)
        lines.append(f"{found['FS']:.6f}")
    answer.write_text("\n".join(lines))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
