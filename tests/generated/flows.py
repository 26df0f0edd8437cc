"""Seepage and rain for the generated sections, each made from a seed."""

import numpy as np

from tests.generated.sections import Drawing

GREATEST_CONTRAST = 1e4


def retention(drawing):
    contents = {"saturated": drawing.number(0.3, 0.5, 0.01), "residual": drawing.number(0.02, 0.1, 0.01)}
    if drawing.chance(0.3):
        return contents | {"model": "gardner", "alpha": drawing.number(0.3, 10)}
    return contents | {"alpha": round(10 ** drawing.random.uniform(-0.7, 1.1), 2), "n": drawing.number(1.15, 3, 0.05)}


def seeping(seed, rain=False):
    """A study with steady seepage. One in two with several soils has the greatest contrast of permeability."""
    drawing = Drawing(seed)
    data, height, soaked = drawing.study(), drawing.height, drawing.chance(0.3)
    powers = drawing.random.uniform(0, 1, len(data["soils"]))
    if len(powers) > 1 and drawing.chance(0.5):
        powers = (powers - powers.min()) / np.ptp(powers)
    curves = rain or soaked or drawing.chance(0.5)
    for soil, power in zip(data["soils"], powers, strict=True):
        k = float(1e-8 * GREATEST_CONTRAST**power)
        soil.pop("ru", None)
        soil["permeability"] = [k, k / drawing.number(2, 10, 1)] if drawing.chance(0.3) else k
        soil |= {"retention": retention(drawing)} if curves else {}
    (left, toe), (right, top), deep = drawing.ground[0], drawing.ground[-1], -10 * height
    inside = drawing.number(0.4 * height, 0.9 * height)
    if top > 0:
        heads = [{"along": [[right, deep], [right, top]], "head": inside}]
    else:
        heads = [{"along": drawing.ground[-3:], "head": inside}]  # an embankment holds a reservoir back
    front = drawing.one_of(face=2, low=2, pond=1)
    if front == "low":
        heads.append({"along": [[left, deep], [left, toe]], "head": toe - drawing.number(0, 0.08 * height)})
    if front == "pond":
        heads.append({"along": drawing.ground[:2], "head": drawing.number(0.1 * height, 0.35 * height)})
    data["water"] = {"seepage": {"heads": heads}}
    if drawing.chance(0.25):
        data["water"]["seepage"]["drains"] = [[[0.0, 0.0], [drawing.face[-1][0] + 0.5 * height, 0.05 * height]]]
    if soaked:
        data["water"]["infiltration"] = round(10 ** drawing.random.uniform(-2.5, 0), 4)
    if rain:
        data["water"]["rain"] = {"intensity": drawing.number(1, 60, 1), "duration": drawing.number(2, 72, 2)}
    return data


def changing(seed):
    """A study with a storm; or with a level that falls, at once or slowly, or floods; or with both."""
    data, random = seeping(seed, rain=True), np.random.default_rng([seed, 1])
    if seed % 2:
        return data
    heads, hours = data["water"]["seepage"]["heads"], float(random.choice([6, 48, 240]))
    given = heads[-1] if heads[-1]["head"] > 0 else heads[0]
    first, height = given["head"], max(y for _, y in data["slope"]["ground"])
    flood = [[0, first], [hours / 2, (first + height) / 2], [hours, first]]
    given["head"] = [[[0, first], [0, 0]], [[0, first], [hours, 0.1 * first]], flood][random.integers(3)]
    data["water"]["times"] = [0, hours / 8, hours / 2, hours, 3 * hours]
    for soil in data["soils"]:
        soil |= {"compressibility": float(10 ** random.uniform(-5, -3))} if random.random() < 0.7 else {}
    if seed % 8:
        del data["water"]["rain"]
    return data
