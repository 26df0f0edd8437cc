"""From standard normal u to the coefficients of correlated quantities, given any readings; and derivatives back."""

from dataclasses import dataclass

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.common.errors import BadValue
from slipfield.fields.basis import Basis
from slipfield.fields.conditioning import Conditioner, condition
from slipfield.fields.paths import Paths
from slipfield.study.as_ground.as_section import finished, section_of
from slipfield.study.case import Case
from slipfield.study.keys.uncertain import marginal_of
from slipfield.study.resolution import Resolution

SINGLE_VARIABLE = Basis(np.ones((1, 1)), np.ones((1, 1)), np.zeros(1, int))


@dataclass(frozen=True)
class Mixer:
    """Quantities that share a basis, and may be correlated with each other and conditioned together."""

    keys: list[str]
    mix: Floats  # the Cholesky factor of their correlations
    basis: Basis
    part: slice  # of u
    conditioner: Conditioner | None = None

    def coefficients(self, u: Floats) -> dict[str, Floats]:
        """(samples, terms) for each key."""
        own = u[:, self.part]
        own, terms = self.conditioner.apply(own) if self.conditioner else own, self.basis.terms
        parts = [own[:, i * terms : (i + 1) * terms] for i in range(len(self.keys))]
        return dict(zip(self.keys, _combined(self.mix, parts), strict=True))

    def pull_back(self, by_coefficient: dict[str, Floats]) -> Floats:
        """To derivatives by this part of u."""
        gradient = np.hstack(_combined(self.mix.T, [by_coefficient[key] for key in self.keys]))
        return self.conditioner.pull_back(gradient) if self.conditioner else gradient


def _combined(matrix: Floats, parts: list[Floats]) -> list[Floats]:
    """The product with a matrix that is mostly the identity, on arrays that are large."""
    found = []
    for i, row in enumerate(matrix.tolist()):
        total = parts[i] if row[i] == 1 else parts[i] * row[i]
        for j, share in enumerate(row):
            if share and j != i:
                total = np.add(total, other := share * parts[j], out=other)
        found.append(total)
    return found


def scores_by_cell(case: Case, resolution: Resolution) -> dict[tuple[str, int], list[float]]:
    """By key and cell, the normal scores of the readings there. All the stages share the finished section's."""
    if not case.field or not (readings := case.field.observations):
        return {}
    section, (x, y) = section_of(finished(case)), np.transpose([(o.x, o.y) for o in readings])
    scores: dict[tuple[str, int], list[float]] = {}
    for reading, i, factor in zip(readings, section.at(x, y).soil, section.cohesion_factor(x, y), strict=True):
        soil, name = case.soils[i], reading.quantity
        if soil.strengths[name].varies_about_trend:
            raise BadValue("field.observations", f"soils.{i}.{name} takes none while it varies about its gradient")
        value = reading.value / factor if name == "cohesion" else reading.value
        column, row = resolution.cell(reading.x, reading.y)
        score = marginal_of(name, soil.strengths[name]).score(np.array(value))
        scores.setdefault((f"soils.{i}.{soil.key_of(name)}", row * resolution.mesh[0] + column), []).append(
            float(score)
        )
    return scores


def conditioner_of(case: Case, mixer: Mixer, scores: dict[tuple[str, int], list[float]]) -> Conditioner | None:
    """Each reading stands for the cell that it lies in; several in one cell are averaged."""
    own: dict[tuple[str, int], list[float]] = {}
    for (key, cell), found in scores.items():
        if key in mixer.keys:
            own.setdefault((key, mixer.basis.first_alike(cell)), []).extend(found)
    if not own or not case.field:
        return None
    marginals, noise = {key: marginal_of(key, case.quantities[key]) for key in mixer.keys}, []
    means = np.array([np.mean(found) for found in own.values()])
    for ((key, _), found), mean in zip(own.items(), means, strict=True):
        value = marginals[key].value(np.array([mean]))[0]
        noise.append(marginals[key].noise(case.field.measurement_cov, value) / len(found) ** 0.5)
    keys, cells = (np.array(column)[:, None] for column in zip(*own, strict=True))
    paths = Paths(mixer.basis, cells)
    design = mixer.pull_back({key: paths.pull_back((keys == key).astype(np.float32)) for key in mixer.keys})
    return condition(design.astype(float), means, np.array(noise))
