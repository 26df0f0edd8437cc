"""The forces on each slice of a solved surface, as a checker would tabulate them. Forces in kN for each metre."""

import numpy as np

from slipfield.common.arrays import Floats, Records
from slipfield.mechanics.slices.equilibrium.simplified import FLOOR
from slipfield.mechanics.slices.equilibrium.thrust import Thrusts
from slipfield.mechanics.slices.geometry.layout import ACTIVE, PASSIVE


def slice_columns(
    s: Records, points: Floats, centre: Floats, fos: float, action: int, thrusts: Thrusts | None
) -> dict[str, Floats]:
    """`points` are the middles of the bases. The nails' forces are those that are mobilised at this FOS."""
    k, tan_phi = 1 / fos, s["tan_phi"]
    along, across = s["nail_along"] * (1 if action == ACTIVE else k), s["nail_across"] * (k if action == PASSIVE else 1)
    is_stretched = along + k * across * tan_phi > 0
    along, across = along * is_stretched, across * is_stretched
    if thrusts:
        thrust = np.concatenate([[0], thrusts.forces, [0]])
        lift = thrusts.lam * thrust * np.append(0, s["shape"])
        effective = s["normal"] + across - np.diff(thrust) * s["sin"] + np.diff(lift) * s["cos"]
        shear = k * (s["cohesion"] + effective * tan_phi)
    else:
        pressing = np.maximum(s["normal"], 0) + across - along * s["tilt"]
        shear = k * (s["cohesion"] + pressing * tan_phi) / np.maximum(1 + s["tilt"] * tan_phi * k, FLOOR)
        by_strength = (shear / k - s["cohesion"]) / np.where(tan_phi > 0, tan_phi, 1)
        effective = np.where(tan_phi > 0, by_strength, pressing - shear * s["tilt"])
    return {
        "x": points[:, 0],
        "width": s["length"] * s["cos"],
        "alpha": np.degrees(np.arctan2(s["sin"], s["cos"])),
        "weight": s["down"],
        "pore_pressure": s["pore"] / s["length"],
        "cohesion": s["cohesion"] / s["length"],
        "friction_angle": np.degrees(np.arctan(tan_phi)),
        "normal": effective + s["pore"],
        "shear": shear,
        "y": points[:, 1],
        "push": s["push"],
        "moment": s["moment"],
        "nail_along": along,
        "nail_across": across,
        "arm_x": s["x"] - centre[0],
        "arm_y": centre[1] - s["y"],
    }
