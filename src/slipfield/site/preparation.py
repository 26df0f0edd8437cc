"""From soundings as they were read to the readings that are fitted, and that a study is conditioned on."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from slipfield.common.notes import Notes
from slipfield.site.cone_strength import ConeSettings, with_strengths
from slipfield.site.readings import bin_means, gather, is_close
from slipfield.site.soundings import Sounding

STEP = 0.1  # m; a cone resolves nothing finer, and readings that are closer are averaged over it
WILD_RATIO, WILD_SPREADS = 3.0, 5.0  # a wild value is beyond both, from the median of its neighbours
_SPIKY = ("qc", "fs", "u2", "n_spt")  # a seam or a stone moves these tenfold


def prepared(soundings: list[Sounding], settings: ConeSettings, notes: Notes) -> list[Sounding]:
    soundings = [replace(s, values={name: values.copy() for name, values in s.values.items()}) for s in soundings]
    for quantity in dict.fromkeys(name for s in soundings for name in s.values if name not in _SPIKY):
        _blank_wild(soundings, quantity, notes)
    return [with_strengths(_averaged(sounding, notes), settings, notes) for sounding in soundings]


def _blank_wild(soundings: list[Sounding], quantity: str, notes: Notes) -> None:
    """A wild low value stays, since it may be a weak seam, and leaving it out would flatter the ground."""
    readings = gather(soundings, quantity)
    readings = readings.where(readings.value > 0)
    if len(readings) < 5:
        return
    # A running median follows a step between layers. Holes with few tests lend each other neighbours.
    logs, usual = np.log(readings.value), np.empty(len(readings))
    group = np.where(np.bincount(readings.sounding)[readings.sounding] >= 15, readings.sounding, -1)
    for own in (np.flatnonzero(group == one) for one in np.unique(group)):
        own = own[np.argsort(readings.depth[own], kind="stable")]
        usual[own] = median_filter(logs[own], 7, mode="mirror")
    excess = logs - usual
    spread = np.quantile(np.abs(excess), 0.68)
    wild = np.flatnonzero(np.abs(excess) > max(np.log(WILD_RATIO), WILD_SPREADS * spread))
    for count, i in enumerate(wild):
        sounding, index = soundings[readings.sounding[i]], readings.index[i]
        if excess[i] > 0:
            sounding.values[quantity][index] = np.nan
        fate = "it is left out" if excess[i] > 0 else "it is kept, as it may be a weak seam; check it"
        if count < 10:
            found = f"{quantity} is {readings.value[i]:g} among readings near {np.exp(usual[i]):.3g}"
            notes.add(f"{sounding.source}, row {sounding.rows[index]}: a wild value: {found}; {fate}")
    if len(wild) > 10:
        notes.add(f"{quantity} has {len(wild) - 10:,} more wild values; the high ones are left out")


def _averaged(sounding: Sounding, notes: Notes) -> Sounding:
    """Over steps of elevation, so that all soundings share their levels."""
    if not is_close(np.diff(sounding.depth), 0.75 * STEP):
        return sounding
    notes.add(f"readings closer than {STEP:g} m are averaged over {STEP:g} m")
    level = np.nan_to_num(sounding.level)
    steps, first, which = np.unique(
        np.floor((sounding.depth - level) / STEP + 1e-6), return_index=True, return_inverse=True
    )
    return replace(
        sounding,
        rows=sounding.rows[first],
        averaged=True,
        area_ratio=np.broadcast_to(sounding.area_ratio, which.shape)[first],
        depth=np.maximum((steps + 0.5) * STEP + level, 0),
        values={name: bin_means(which, values) for name, values in sounding.values.items()},
    )
