"""The critical trial surface of a realisation that has its own flow, which the tables of slices know nothing of.

They still serve as a screen, with the change of pore pressure taken as one of cohesion. Its likeliest surfaces and a
spread of others are solved in full. Those show how far out it is, and so which of the rest may yet win.
"""

import numpy as np

from slipfield.common.arrays import Floats, block_array
from slipfield.ground.realisation import Realisation
from slipfield.kernel.jit import kernel
from slipfield.kernel.lanes import Group, spread, store
from slipfield.mechanics.slices.equilibrium.solving import fos_table
from slipfield.mechanics.slices.geometry.layout import Layout
from slipfield.mechanics.slices.search.scan import surplus
from slipfield.mechanics.slices.search.settling import Winners
from slipfield.mechanics.slices.search.slice_table import SliceTable
from slipfield.mechanics.slices.search.trial_surfaces import TrialSurfaces

LIKELIEST, SPREAD = 16, 24  # surfaces that are solved first
RIVAL = 1.6  # times the least FOS: the screen's error on a surface beyond this says nothing
MARGIN = 0.015  # on top of the greatest error seen


@kernel
def _resistances(
    layout: Layout, table: SliceTable, realisation: Realisation, k: float, row: Floats, out: Floats
) -> None:
    """Each surface's FOS in a block's first, by one step from k."""
    for i in range(len(out)):
        at_k, at_0 = surplus(layout, table, i, realisation, Group(0), spread(k))
        store(row, 0, Group(0), at_k)
        store(row, 1, Group(0), at_0)
        out[i] = (1 - row[0, 0] / row[1, 0]) / k if row[1, 0] < 0 else np.inf


def least_under(trials: TrialSurfaces, layout: Layout, realisation: Realisation, lost_cohesion: Floats) -> Winners:
    """In a block's first, whose water the layout has."""
    screened, usual = np.empty(trials.surfaces.size), float(np.clip(np.nan_to_num(trials.mean_fos[0], nan=1), 0.3, 3))
    own = realisation.cohesion[:, 0].copy()
    realisation.cohesion[:, 0] -= lost_cohesion
    table = trials.table.under(trials.loads, realisation)
    _resistances(trials.layout, table, realisation, 1 / usual, block_array(2), screened)
    realisation.cohesion[:, 0] = own
    screened = np.maximum(screened * trials.screen.scale, 1e-3)
    order, fos, waiting = np.argsort(screened), np.full(len(screened), np.inf), np.ones(len(screened), bool)
    chosen = np.union1d(order[:LIKELIEST], order[np.geomspace(1, len(order), SPREAD).astype(int) - 1])
    while len(chosen):
        fos[chosen], waiting[chosen] = fos_table(layout, trials.surfaces.take(chosen), realisation)[:, 0], False
        least = np.fmin.reduce(fos, initial=np.inf)
        rivals = fos < RIVAL * least
        overstated = np.max(screened[rivals] / np.maximum(fos[rivals], 1e-3), initial=0 if rivals.any() else np.inf)
        chosen = np.flatnonzero(waiting & (screened < least * overstated * (1 + MARGIN + trials.screen.margin)))
    best, unsolved = np.nan_to_num(fos, nan=np.finfo(float).max, posinf=np.inf).argmin(), np.isnan(fos)
    found = fos[best], best, unsolved.sum(), screened[unsolved].min(initial=np.inf)
    return Winners(*(np.array([value]) for value in found))
