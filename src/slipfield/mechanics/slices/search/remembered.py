"""The slices of the surfaces that have come near to winning, kept so that all the lanes can balance them at once."""

from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Floats, Ints, Records, block_array
from slipfield.ground.realisation import Realisation
from slipfield.kernel.jit import compiled
from slipfield.kernel.lanes import Group, store
from slipfield.kernel.references import by_reference
from slipfield.mechanics.settings import MOST_REMEMBERED_LOADS
from slipfield.mechanics.slices.equilibrium import interslice, rigorous
from slipfield.mechanics.slices.equilibrium.interslice import InLanes, gather_nails, lifting
from slipfield.mechanics.slices.equilibrium.solving import PLANE
from slipfield.mechanics.slices.geometry.cutting import CROSSING, Workspace
from slipfield.mechanics.slices.geometry.layout import Layout
from slipfield.mechanics.slices.search.slice_table import SliceTable, loaded, prepare_under

UNSEEN, KEPT, UNFIT = 0, 1, 2  # a plane is unfit, since its moments do not fix lam
SHORT_SLICE = np.dtype(
    [(name, "f4") for name in ("x", "y", "cos", "sin", "normal", "driving", "couple", "shape", "bond", "nail_across")]
    + [(name, "f4") for name in ("cohesion", "tan_phi", "nail_along", "nail_moment", "thrust", "moment_so_far")]
    + [("row", "u4")]
)
PRESSING, PORE, DRIVING, COUPLE, FORCES = range(5)  # on a slice, and linear in the loads


@by_reference
class Remembered(NamedTuple):
    states: Ints
    slices: Records  # in the places that the table has
    crossings: Records
    forces: Floats  # (slices * FORCES, 1 + loads), as `SliceTable.driving`; no rows unless loads vary
    nail_lanes: Floats  # room for `InLanes`
    load_lanes: Floats

    @classmethod
    def room_for(cls, table: SliceTable, has_interslice_forces: bool) -> "Remembered":
        """Memory is taken only as it is written."""
        loads = len(table.weights)
        wanted, vary = has_interslice_forces and loads <= MOST_REMEMBERED_LOADS, loads > 0
        (slices, crossings), most = table.starts[-1] * wanted, int(np.diff(table.starts[:, 0]).max(initial=0))
        return cls(
            states=np.full(len(table.driving), UNSEEN if wanted else UNFIT),
            slices=np.zeros(slices, SHORT_SLICE),
            crossings=np.zeros(crossings, CROSSING),
            forces=np.zeros((slices * FORCES * vary, 1 + loads), np.float32),
            nail_lanes=block_array(3 * most),
            load_lanes=block_array(3 * most * vary),
        )


@compiled
def remember(layout: Layout, table: SliceTable, i: int, points: Floats, work: Workspace, kept: Remembered) -> None:
    first = table.starts[i, 0]
    for part in range(len(table.scalars)):
        n, crossings = prepare_under(layout, table, part, points, work)
        kept.states[i] = KEPT if n and rigorous.bend(work.slices, n) > PLANE else UNFIT
        if kept.states[i] == UNFIT:
            return
        interslice.set_terms(layout.method, work.slices, n)
        for j in range(n if len(kept.forces) else 0):
            s, row = work.slices[j], (first + j) * FORCES
            for k, force in enumerate((s.normal + lifting(s.pore, s.down / s.cos), s.pore, s.driving, s.couple)):
                kept.forces[row + k, part] = force - (kept.forces[row + k, 0] if part else 0.0)
        for j in range(0 if part else n):
            s, short = work.slices[j], kept.slices[first + j]
            short.x, short.y, short.cos, short.sin = s.x - work.slices[0].x, s.y - work.slices[0].y, s.cos, s.sin
            short.normal, short.driving, short.couple, short["shape"] = s.normal, s.driving, s.couple, s["shape"]
            short.bond, short.row = s.bond, s.row
        for j in range(0 if part else crossings):
            kept.crossings[table.starts[i, 1] + j] = work.crossings[j]


@compiled
def recall(
    layout: Layout, table: SliceTable, i: int, realisation: Realisation, group: Group, kept: Remembered
) -> tuple[Records, InLanes]:
    """What a `balance` of surface i needs."""
    first, lanes = table.starts[i, 0], InLanes(realisation, group, kept.nail_lanes, kept.load_lanes)
    slices, forces = kept.slices[first : table.starts[i + 1, 0]], kept.forces
    gather_nails(layout, slices, kept.crossings[table.starts[i, 1] : table.starts[i + 1, 1]], lanes)
    for j in range(len(slices) if len(forces) else 0):
        row = (first + j) * FORCES
        pressing = loaded(table, forces[row + PRESSING, 0], forces, row + PRESSING, 1, group)
        pore = loaded(table, forces[row + PORE, 0], forces, row + PORE, 1, group)
        driving = loaded(table, forces[row + DRIVING, 0], forces, row + DRIVING, 1, group)
        store(lanes.loads, 3 * j, group, pressing - lifting(pore, pressing + driving * (slices[j].sin / slices[j].cos)))
        store(lanes.loads, 3 * j + 1, group, driving)
        store(lanes.loads, 3 * j + 2, group, loaded(table, forces[row + COUPLE, 0], forces, row + COUPLE, 1, group))
    return slices, lanes
