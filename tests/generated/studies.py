"""The generator of whole studies. It draws every key of the schema, and draws coincidences on purpose.

A study grows in three steps: a plain section, then real ground, then all the rest. A feature that the study so far
refuses is left out, and a test sees to it that each key gets through.
"""

from typing import NamedTuple

import numpy as np

from slipfield.common.errors import split_key
from slipfield.study.as_ground.as_flow import knots_of
from slipfield.study.changes import value_at
from slipfield.study.keys.uncertain import DISTRIBUTIONS
from tests.cases import BOUNDS, METHODS, changed
from tests.generated.flows import retention
from tests.generated.keys import ANY_VALUE, entries, kind_of, schema, with_at
from tests.generated.models import case_of, is_accepted
from tests.generated.real_sections import RealDrawing, with_more

ENGINES = ["form", "mcs", "arbis", "subset"]
SOIL_WATER = ("permeability", "retention", "water_table", "suction_angle", "suction_cap")
FLOW_VALUES = ("permeability", "rise", "infiltration", "intensity", "factor", "head")


def without(block, *keys):
    return {key: value for key, value in block.items() if key not in keys}


def each_soil(data, change):
    return data | {"soils": [soil | change(soil) for soil in data["soils"]]}


def mean_of(value):
    if not isinstance(value, dict):
        return value
    return value["mean"] if "mean" in value else (value["low"] + value["high"]) / 2


def has_flow(data):
    return bool(data.get("water", {}).keys() & {"seepage", "rain", "infiltration"})


def with_certain_flow(data, but=()):
    """An uncertain flow is solved many times. It stays so only if the key `but` is part of it."""
    uncertain = [split_key(key) for key in case_of(data).flowing_keys] if has_flow(data) else []
    if not uncertain or any(but[: len(key)] == key for key in uncertain):
        return data
    if any(split_key(key) in uncertain for pair in data.get("correlations", ()) for key in pair["between"]):
        return data
    kept = (
        {"vertical": own["vertical"]} if "vertical" in own else {} for own in (value_at(data, key) for key in uncertain)
    )
    return with_at(
        data, *((key, {"mean": mean_of(value_at(data, key))} | more) for key, more in zip(uncertain, kept, strict=True))
    )


def grid_of(table, left, right, low, high):
    """Total heads that say the same as a water table."""
    columns = np.union1d(np.linspace(left, right, 5), np.clip([x for x, _ in table], left, right)).round(6)
    return {
        "quantity": "head",
        "points": [[x, y, float(np.interp(x, *np.transpose(table)))] for x in columns.tolist() for y in (low, high)],
    }


class StudyDrawing(RealDrawing):
    def pick(self, options):
        return options[self.random.integers(len(options))]

    def some(self, share, **keys):
        return {key: value for key, value in keys.items() if self.chance(share)}

    def any_soil(self, data):
        return f"soils.{self.random.integers(len(data['soils']))}"

    # Coincidences.

    def ground_on_the_base(self, data):
        data = changed(data, {"slope.base": min(y for _, y in self.ground)})
        if self.ground[0][1] == 0 and self.chance(0.4):  # a dam, drawn from its toe
            dam = [point for point in self.ground[1:] if point[1] or point != self.ground[-1]]
            return changed(data, {"slope.ground": dam})
        return data

    def touching_lines(self, data):
        """A soil whose top runs along another line, or along the base."""
        line = self.pick([data["soils"][-1].get("top"), data.get("water", {}).get("table"), self.level_line(self.base)])
        return with_more(data, "soils", self.strength() | {"top": line or self.level_line(0.0)})

    def lines_beyond_the_section(self, data):
        longer = [
            (key, [[line[0][0] - 20, line[0][1] - 5], *line, [line[-1][0] + 20, line[-1][1] + 5]])
            for key, line in entries(data)
            if key[-1] in ("top", "table")
        ]
        load = {"from": self.crest + 1, "to": self.right + 20, "pressure": 10}
        return with_more(with_at(data, *longer), "surcharges", load)

    def load_at_a_corner(self, data):
        load = self.pick([{"from": -self.height, "to": 0.0}, {"from": self.crest, "to": self.crest + self.height}])
        return with_more(data, "surcharges", load | {"pressure": self.number(5, 30, 5)})

    # Water.

    def own_lines(self, data):
        soil, level = self.any_soil(data), self.number(0.1 * self.height, 0.9 * self.height)
        data = changed(data, {f"{soil}.water_table": self.up_the_face(level)})
        return changed(data, {f"{soil}.saturated_unit_weight": 23}) if self.chance(0.5) else data

    def grid(self, data):
        table = self.up_the_face(self.pick([self.height, self.number(0.2 * self.height, 0.9 * self.height)]))
        beyond = self.pick([0, 20])
        grid = grid_of(table, self.left - beyond, self.right + beyond, self.base - beyond, self.height + 2)
        return data | {"water": {"grid": grid}}

    def seepage(self, data):
        (left, toe), (right, top), deep = self.ground[0], self.ground[-1], -10 * self.height
        level = self.pick([self.height, *[self.number(0.4 * self.height, 0.9 * self.height)] * 3])
        if top:
            along = self.ground[-2:] if level == top else [[right, deep], [right, top]]
        else:
            along, level = self.ground[-3:], min(level, self.height - 0.5)  # an embankment holds a reservoir back
        heads = [{"along": along, "head": level}]
        front = self.one_of(face=2, at_the_ground=1, pond=1.5, low=1)
        if front == "low":
            heads.append({"along": [[left, deep], [left, toe]], "head": toe - 0.2})
        elif front != "face":
            heads.append({"along": self.ground[:2], "head": self.number(0.5, 0.3 * self.height) * (front == "pond")})

        def permeable(_):
            k = float(f"{10 ** self.random.uniform(-7, -5):.1e}")
            return {"permeability": self.pick([k, k, [k, k / 4], {"mean": k, "vertical": k / 2}])}

        dry = data | {"soils": [without(soil, "ru", *SOIL_WATER) for soil in data["soils"]]}
        return each_soil(dry, permeable) | {"water": {"seepage": {"heads": heads}}}

    def drain(self, data):
        y, x = self.number(0.1, 0.25 * self.height), self.crest + self.number(0.5, 0.5 * self.height)
        line = self.pick(
            [
                [[0.0, 0.0], [x, 0.0]],  # from the toe, and perhaps along a boundary
                [[self.face_at(y) + 1, y], [x + 2, y]],  # inside a soil
                [[x, y], [x, 0.7 * self.height]],  # a chimney
                [[-2.0, y], [x, y + 0.5]],  # partly in the air
            ]
        )
        drain = self.pick([line, line, {"along": line, "outlet": self.pick([y + 0.5, "free"])}])
        return changed(data, {"water.seepage.drains": [drain]}) if has_flow(data) else data

    def _with_retention(self, data):
        return each_soil(data, lambda soil: {"retention": retention(self), "permeability": 2e-6} | soil)

    def infiltration(self, data):
        return changed(self._with_retention(data), {"water.infiltration": 0.05}) if has_flow(data) else data

    def rain(self, data):
        steady = {"intensity": self.number(4, 30, 1), "duration": 12}
        rain = self.pick([steady, {"storm": [[4, 5], [12, 20]], "factor": 1.2}]) | {"time": self.pick([6, 12])}
        rain |= self.some(0.4, times=[6, 12], bottom=self.pick(["open", "closed"]))
        data = each_soil(self._with_retention(data), lambda soil: {"suction_angle": soil["friction_angle"] / 2})
        return changed(data, {"water": data.get("water") or {"table": self.level_line(-0.5)}, "water.rain": rain})

    def water_settings(self, data):
        keys = self.some(0.4, unit_weight=10, rise=self.pick([-0.5, 0.5]), phreatic_correction=True)
        return data | {"water": data["water"] | keys} if "water" in data else data

    def suction(self, data):
        return each_soil(data, lambda s: {"suction_angle": s["friction_angle"] / 2} | self.some(0.5, suction_cap=20))

    # Walls and loads.

    def built_nails(self, data):
        """By their bars and holes, perhaps with the soils' own bond."""
        nails = without(data.get("nails") or self.nails(), "tensile_capacity", "pullout_capacity")
        nails |= {"bar_diameter": 0.025, "yield_strength": 420000, "hole_diameter": 0.1, "bond_strength": 80}
        if self.chance(0.3):
            nails["bond_strength"] = [self.number(50, 120, 10) for _ in nails["elevations"]]
        bond = {"bond_strength": self.number(50, 120, 10)} | self.some(0.5, bond_correlation=0.5)
        soil = self.any_soil(data)
        return changed(data | {"nails": nails}, {f"{soil}.{key}": bond[key] for key in bond if self.chance(0.7)})

    def full_facing(self, data):
        facing = {"thickness": self.pick([0.1, 0.15, 0.2]), "concrete_strength": 28000, "plate": 0.225}
        studs = {"diameter": 0.013, "depth": 0.09, "spacing": 0.15} | self.some(0.6, count=3, yield_strength=400000)
        facing |= self.pick([{}, {"steel": 150}, {"steel": 150, "steel_at_head": 300}])
        facing |= self.some(0.5, steel_strength=500000, permanent=True, studs=studs)
        return data | {"nails": (data.get("nails") or self.nails()) | {"facing": facing}}

    def other_rows(self, data):
        row = self.pick([self.anchor(), self.sheet() | {"elevations": self.elevations(2)}])
        if self.chance(0.3) and row["kind"] == "anchor":
            row = without(row, "hole_diameter", "bond_strength") | {"pullout_capacity": 50}
        action = data["nails"]["action"] if "nails" in data else self.one_of(passive=1, active=1, resisting=1)
        return with_more(data, "reinforcement", row | self.some(0.6, facing_capacity=40, action=action))

    def nails_off(self, data):
        return changed(data, {"nails.enabled": self.chance(0.3)}) if "nails" in data else data

    def stage(self, data):
        rows = len(data.get("nails", {}).get("elevations", ()))
        return data | {"construction": {"overdig": 0.3, "stage": self.pick([*range(1, rows + 1), "final"])}}

    def fill(self, data):
        data = self.with_shansep(data) if len(data["soils"]) > 1 else data
        return changed(data, {"soils.0.fresh_fill": self.chance(0.7)})

    def code_check(self, data):
        own = self.some(0.4, cohesion=1.3, friction=1.2, undrained=1.5, bond=1.5, bar=1.15, facing=1.5, surcharge=1.35)
        data = changed(data, {"analysis.partial_factors": self.pick(["M2", "DA1-2", {"set": "DA3"} | own, own])})
        kinds = [
            load | self.some(0.6, kind=self.pick(["permanent", "variable"])) for load in data.get("surcharges", ())
        ]
        return data | {"surcharges": kinds}

    def names(self, data):
        return changed(data, {f"{self.any_soil(data)}.name": "clay"})

    # What is uncertain.

    def _scattered(self, value, kind):
        block, mean = value if isinstance(value, dict) else {"mean": value}, mean_of(value)
        if kind in ("water.rise", "water.seepage.heads.head"):
            return block | {"sd": 0.4, "distribution": "normal"}
        name, sd = self.pick([*DISTRIBUTIONS, *["lognormal"] * 4]), 0.15 * mean
        if block.get("gradient") or not mean or name == "lognormal":
            is_strength = kind in ("soils.cohesion", "soils.friction_angle", "soils.shansep.ratio")
            return block | {"cov": 0.15} | self.some(0.15 * is_strength, mean_cov=0.1)
        limits = {"low": 0.6 * mean, "high": 1.4 * mean}
        if name == "uniform":
            return without(block, "mean") | limits | {"distribution": name}
        return block | {"sd": sd, "distribution": name} | (limits if name in ("beta", "truncated_normal") else {})

    def scatter(self, data):
        """On the strengths often, and on each other value now and then. An uncertain flow is solved many times."""
        if self.chance(0.15) and is_accepted(other := changed(data, {"reliability.model_factor": 1.05})):
            data = other
        for key, value in list(entries(data)):
            kind, is_row_list = kind_of(key), isinstance(value, list)
            if f"{kind} {ANY_VALUE}" not in schema() or is_row_list:
                continue
            if isinstance(key[-1], int) and key[0] != "nails":
                continue
            share = 0.7 if key[-1] in ("cohesion", "friction_angle") else 0.3
            if has_flow(data) and key[-1] in FLOW_VALUES:
                share = (0.6 if "rain" in key else 0.1) * (not knots_of(case_of(data)))  # two would take minutes
            if self.chance(share) and is_accepted(other := with_at(data, (key, self._scattered(value, kind)))):
                data = other
        return changed(data, {f"{self.any_soil(data)}.correlation": -0.4}) if self.chance(0.4) else data

    def field(self, data):
        model = self.pick([{}, {"model": "exponential"}, {"model": "gaussian"}, {"model": "matern", "smoothness": 1.5}])
        field = {"theta": [3 * self.height, 0.6 * self.height], "mesh": [16, 12]} | model | self.some(0.25, dip=20)
        field |= self.pick([{}, {}, {"kl_terms": 20}, {"kl_variance": 0.9}]) if "smoothness" not in model else {}
        data = data | {"field": field}
        return changed(data, {f"{self.any_soil(data)}.theta": [2 * self.height, 2]}) if self.chance(0.25) else data

    def readings(self, data):
        """Just under the crest, in the first soil."""
        soil, found = case_of(data).soils[0], []
        for name in soil.random_strengths if not soil.shansep else ():
            value = round(0.95 * getattr(soil, name).law.mean, 3)
            found.append({"x": self.crest + 1.1, "y": self.height - 0.2, "quantity": name, "value": value})
        keys = {"observations": found} | self.some(0.5, measurement_cov=0.1)
        return data | {"field": data["field"] | keys} if "field" in data and found else data

    def correlations(self, data):
        case = case_of(data)
        keys = [key for key, value in case.scalars.items() if value.random]
        pair = self.random.permutation(keys)[:2].tolist()
        return data | {"correlations": [{"between": pair, "value": 0.5}]} if len(pair) == 2 else data

    def engines(self, data):
        settings = {"engines": self.random.permutation(ENGINES)[: self.random.integers(1, 3)].tolist()}
        settings |= {"samples": 192, "max_evaluations": 1500} | self.some(0.5, target_cov=0.3, seed=7)
        settings |= self.some(0.2, arbis=self.pick([{"variant": "mixture"}, {"variant": "paper", "annulus": True}]))
        return data | {"reliability": data.get("reliability", {}) | settings}

    def design(self, data):
        if "surface" not in data["analysis"] or has_flow(data):
            return data  # it would take a minute
        design = {"vary": "nails.length", "range": [0.4 * self.height, 1.5 * self.height], "target_beta": 2}
        design = design if "nails" in data else design | {"vary": "seismic.kh", "range": [0, 0.5]}
        design |= self.some(0.5, cheaper=self.pick(["low", "high"]))
        if "nails" in data and self.chance(0.5):
            data = data | {"construction": {"overdig": 0.3, "stage": "final"}}
        return data | {"design": design | ({"stages": ["final"]} if "construction" in data else {})}

    # The analysis.

    def analysis(self, data, circle, polyline):
        kind = self.one_of(circle=40, polyline=25, circular=25, composite=2, ranges=6, noncircular=1, bound=1)
        if kind == "bound":
            return {"method": self.pick(BOUNDS), "elements": 250} | self.some(0.3, slices=40)
        method = self.pick(METHODS[2:] if kind in ("polyline", "noncircular") else METHODS)
        found = (
            {"method": method} | self.some(0.3, slices=40) | self.pick([{"audit": False}] * 30 + [{"elements": 100}])
        )
        if kind in ("circle", "polyline"):
            return found | {"surface": circle if kind == "circle" else polyline}
        ranges = {"entry": [self.crest, self.right], "exit": [self.left, 0.0], "min_depth": 0.25 * self.height}
        return found | {
            "search": {"surfaces": 1000} | (self.some(0.6, **ranges) if kind == "ranges" else {"shape": kind})
        }

    def whole_study(self, data, circle, polyline):
        data = data | {"analysis": self.analysis(data, circle, polyline)}
        is_bound = data["analysis"]["method"] in BOUNDS
        for name, share in FEATURES.items():
            if self.chance(share) and not (is_bound and name in SAMPLED):
                other = getattr(self, name)(data)
                data = other if is_accepted(other) else data
        return data


# In the order in which they are drawn, with the share of the studies that try each.
FEATURES = {
    **{"ground_on_the_base": 0.2, "touching_lines": 0.1, "lines_beyond_the_section": 0.1, "load_at_a_corner": 0.15},
    **{"own_lines": 0.12, "grid": 0.1, "seepage": 0.14, "drain": 0.55, "infiltration": 0.25, "rain": 0.04},
    **{"water_settings": 0.5, "suction": 0.15, "built_nails": 0.2, "full_facing": 0.15, "other_rows": 0.15},
    **{"nails_off": 0.12, "stage": 0.3, "fill": 0.1, "code_check": 0.2, "names": 0.05},
    **{"scatter": 0.6, "field": 0.35, "readings": 0.5, "correlations": 0.3, "engines": 1, "design": 0.05},
}
SAMPLED = ("scatter", "field", "design")  # a bound would take minutes


class Drawn(NamedTuple):
    """All rise towards +x. The first two have no analysis, and the circle and the polyline fit both."""

    drawing: StudyDrawing
    plain: dict
    ground: dict
    study: dict
    circle: dict
    polyline: dict


def with_elements(study, seed):
    """Now and then, finite elements take the place of a search. They and the bounds may get a dilation angle."""
    random, analysis = np.random.default_rng([seed, *b"elements"]), study["analysis"]
    is_slow = has_flow(study) or ("partial_factors" in analysis and study["soils"][0].get("cohesion") == 0)
    if "search" in analysis and random.random() < 0.12 and not is_slow:
        search = without(analysis["search"], "surfaces", "shape")
        analysis = analysis | {"method": "finite_element", "search": search, "elements": 400, "audit": False}
    study = study | {"analysis": analysis}
    dilating = changed(study, {"soils.0.dilation_angle": 5})
    return dilating if analysis["method"] not in METHODS and random.random() < 0.4 and is_accepted(dilating) else study


def with_codes(study, seed):
    """The keys of codes and designs, from random numbers of their own."""
    random = np.random.default_rng([seed, *b"codes"])
    initial = {"thickness": 0.1, "concrete_strength": 25000, "plate": 0.2, "steel": 120}
    aims = [{"target_fos": 1.4}, {"target_fos": 1.4, "temporary_target": 1.2}, {"target": "code"}][random.integers(3)]
    factors = ["DA1", "DA1-1", {"permanent": 1.2, "friction": 1.1}, {"combination_1": True, "undrained": 1.4}]
    offered = {
        "analysis.partial_factors": ("partial_factors" in study["analysis"], factors[random.integers(4)]),
        "analysis.gec7": (random.random() < 0.2, {"critical": bool(random.integers(2)), "tmax": 90}),
        "nails.facing.initial": (
            "facing" in study.get("nails", {}),
            initial | {"steel_at_head": 300, "steel_strength": 5e5},
        ),
        "design": ("design" in study, without(study.get("design", {}), "target_beta") | aims),
    }
    if seed % 8 == 0 and "design" not in study and "construction" in study and "nails" in study:
        lighter = {"vary": "soils.0.unit_weight", "range": [15, 22], "cheaper": "high", "temporary_target": 1.2}
        offered["design"] = (
            not has_flow(study) and study["analysis"]["method"] in METHODS,
            lighter | {"target_fos": 1.4},
        )
    for key, (applies, value) in offered.items():
        if random.random() < 0.5 and applies and is_accepted(other := changed(study, {key: value})):
            study = other
    return study


def with_decisions(study, seed):
    """Evidence and trends; and an outside solver, which only tests/mechanics/test_external.py runs."""
    random, cohesion = np.random.default_rng([seed, *b"decisions"]), study["soils"][0].get("cohesion")
    kind, has_trend = ["survived", "failed"][random.integers(2)], isinstance(cohesion, dict) and "cov" in cohesion
    is_quick = study["analysis"]["method"] in METHODS and not has_flow(study) and "design" not in study
    solver = {"command": ["solver", "{input}", "{output}"], "batch": 8, "timeout": 60, "resolution": 0.01}
    offered = {
        "evidence": (is_quick and 0.06, [{kind: {"seismic.kh": 0.03 if kind == "survived" else 0.25}}]),
        "soils.0.cohesion.gradient": (has_trend and 0.2, {"mean": 0.8, "cov": 0.3} if seed % 3 else 0.8),
        "soils.0.cohesion.sd": (has_trend and 0.2, 2.0),
        "analysis.external": (0.02, solver | {"folder": "/", "version": "1"}),
    }
    for key, (chance, value) in offered.items():
        is_read = "observations" in study.get("field", {}) and key.startswith("soils")
        if random.random() < chance and not is_read and is_accepted(other := changed(study, {key: value})):
            study = other
    return study


def with_moving_water(study, drawing, seed):
    """Levels that change; or flows that are solved in each realisation. A bound or a design would take minutes."""
    if not has_flow(study):
        return study
    random, water, first = np.random.default_rng([seed, *b"water"]), study["water"], "water.seepage.heads.0.head"
    level = mean_of(value_at(study, split_key(first)) or 0)
    is_quick = "surface" in study["analysis"] and "design" not in study and not case_of(study).flowing_keys
    soil = {"retention": retention(drawing), "compressibility": 2e-4}
    rows = [[[0, level], [0, 0.3 * level]], [[0, level], [12, 0.2 * level]], [[0, level], [6, level + 0.4], [30, 0]]]
    moving = {first: rows[random.integers(3)], "water.rain.time": None, "water.time": 12}
    moving |= {} if "times" in water.get("rain", {}) else {"water.times": [6, 12]}
    given = case_of(study).soils[0].permeability
    scattered = {"mean": given.mean, "cov": 0.6} | ({"vertical": given.vertical} if given.vertical else {})
    field = {"soils.0.permeability": scattered | {"field": True}}
    field |= {"field": study.get("field", {"theta": [3 * drawing.height, 0.6 * drawing.height], "mesh": [16, 12]})}
    normal = {"sd": 0.3, "distribution": "normal"}
    many = {first: normal | {"mean": level}, "water.rise": normal | {"mean": 0}, "soils.0.permeability": scattered}
    offered = [
        (0.25 * ("seepage" in water), changed(each_soil(study, lambda own: soil | own), moving) if level else study),
        *((0.2 * (is_quick and "rain" not in water), changed(study, own) if level else study) for own in (field, many)),
    ]
    return next((other for share, other in offered if random.random() < share and is_accepted(other)), study)


def drawn(seed):
    for attempt in range(20):
        drawing = StudyDrawing([seed, attempt])
        plain = drawing.study()
        ground = drawing.with_real_ground(plain)
        for _ in range(20 * is_accepted(ground, "soils")):  # one zone may hide another
            surfaces = drawing.surfaces()
            analyses = [{"analysis": {"method": "janbu", "surface": surface}} for surface in surfaces]
            if all(is_accepted(data | analysis, "analysis") for data in (plain, ground) for analysis in analyses):
                study = drawing.whole_study(drawing.pick([plain, ground]), *surfaces)
                study = with_decisions(with_codes(with_elements(study, seed), seed), seed)
                study = with_moving_water(study, drawing, seed)
                return Drawn(drawing, plain, ground, study, *surfaces)
    raise AssertionError(f"no surface fits section {seed}")
