"""Derivatives by standard normal u, from those by the strengths and loads that it gave.

Arrays have the realisation as their last axis, but for the result.
"""

import numpy as np

from slipfield.common.arrays import Floats, Ints
from slipfield.ground.realisation import Derivatives, Realisation
from slipfield.study.keys.schema import MODEL_FACTOR
from slipfield.uncertainty.soil_fields import SoilField, Values
from slipfield.uncertainty.variables import Variables

NUDGE = 1e-6  # in u


def pull_back(
    variables: Variables, u: Floats, realisation: Realisation, by: Derivatives, by_permeability: Floats | None = None
) -> Floats:
    """`by_permeability` is laid out as `by.cohesion`. Without it, a field of permeability is taken not to count."""
    by_single, by_field = by_scores(variables, u, realisation, by, by_permeability)
    gradient = np.empty((len(u), variables.dimension), np.float32)
    found = {key: gradient[:, part] for key, part in variables.parts.items()}
    for field, (places, slopes) in by_field.items():
        field.paths(places).pull_back(slopes.T, out=found[field.key])
    for key in found.keys() - {field.key for field in by_field}:
        found[key][:] = by_single[key][:, None] if key in by_single else 0
    for mixer in variables.mixers:
        if mixer.conditioner or not np.array_equal(mixer.mix, np.eye(len(mixer.keys))):
            gradient[:, mixer.part] = mixer.pull_back(found)
    return gradient


def by_scores(
    variables: Variables, u: Floats, realisation: Realisation, by: Derivatives, by_permeability: Floats | None = None
) -> tuple[Values, dict[SoilField, tuple[Ints, Floats]]]:
    """By the standard normal value of each single variable; and of each field, with the places where it is read."""
    values, lanes = variables.draw(u, with_fields=False)[1], np.arange(len(u))
    nudged = {key: values | {key: values[key] + NUDGE * m.slope(values[key])} for key, m in variables.scalars.items()}
    by_single, by_array = _by_singles(variables, realisation, by, values, nudged), _by_soil(variables, by, values)
    by_field, by_array["permeability"] = {}, np.zeros(by.rows.T.shape) if by_permeability is None else by_permeability.T
    for field in variables.fields:
        read, own, places = variables.read_by(field, by.rows)
        by_stored = by_array[field.name][slice(None) if field.pieces is None else field.pieces[0]]
        value, by_value = field.unfinish(field.array_in(realisation)[read, lanes], np.where(own, by_stored, 0), values)
        factor, added = field.factor(values, places), field.added(values, places)
        by_value = by_value if added is None else by_value * (value > 0)
        for key in by_single.keys() & field.factor_keys:
            change = value * (np.asarray(field.factor(nudged[key], places)) / np.asarray(factor) - 1)
            if added is not None:
                change = change + np.asarray(factor) * (np.asarray(field.added(nudged[key], places)) - added)
            by_single[key] += (by_value * change).sum(axis=0) / NUDGE
        if field.basis:
            plain = value if factor is None else value / factor if added is None else value / factor - added
            slope = field.marginal.slope(plain) if factor is None else factor * field.marginal.slope(plain)
            by_field[field] = places, np.where(own, by_value * slope, 0)
    return by_single, by_field


def _by_singles(
    variables: Variables, realisation: Realisation, by: Derivatives, values: Values, nudged: dict[str, Values]
) -> Values:
    """By each single variable, through the loads and the bars; and for the model factor, through the soil too."""
    lanes = np.arange(len(by.fos))
    soil = variables.soil_along_bars(realisation, values, len(lanes))

    def linear_part(values: Values) -> Floats:
        total = (variables.scalar_table(values) * by.scalars.T).sum(axis=0)
        if variables.bars_vary:
            total += (variables.capacities.primary(values, *soil) * by.bars.T).sum(axis=0)
        return total

    before = linear_part(values)
    found = {key: (linear_part(other) - before) / NUDGE for key, other in nudged.items()}
    if MODEL_FACTOR in found:
        rows, factor = by.rows.T, values[MODEL_FACTOR]
        scaled = by.cohesion.T * realisation.cohesion[rows, lanes] + by.tan_phi.T * realisation.tan_phi[rows, lanes]
        found[MODEL_FACTOR] += scaled.sum(axis=0) * variables.scalars[MODEL_FACTOR].slope(factor) / factor
    return found


def _by_soil(variables: Variables, by: Derivatives, values: Values) -> Values:
    """By each kind of strength where it is read: under the slices, and then along the bars."""
    found, capacities = {"cohesion": by.cohesion.T, "friction_angle": by.tan_phi.T}, variables.capacities
    if variables.bars_vary:
        by_rate, (_, of_bond, of_friction) = by.bars.T[capacities.at.rate :], capacities.linear(values, len(by.fos))
        along_sheets = (by_rate * of_friction)[capacities.by_friction] / values.get(MODEL_FACTOR, 1)
        found |= {"bond_strength": by_rate * of_bond, "friction_angle": np.vstack([by.tan_phi.T, along_sheets])}
    return found
