"""Nailed walls with bond fields and stages: ARBIS beside Monte Carlo, and what a realisation costs."""

import math
import time
from statistics import median

from slipfield import arbis, monte_carlo
from slipfield.reliability.normals import Stream, normal_block
from tests.cases import FACING, GEC7, NAILED, changed, limit_state

SAMPLES, TIMED_BLOCKS, REPEATS = 100_000, 8, 7
SOIL = {"soils.0.cohesion": {"mean": 4.79, "cov": 0.3}, "soils.0.friction_angle": {"mean": 32, "cov": 0.1}}
HOLE = {"nails.pullout_capacity": None, "nails.hole_diameter": 0.15, "nails.bond_strength": 101.6}
WALLS = {
    "GEC 7, stage 5": (changed(GEC7, SOIL | HOLE | {"field.theta": [20, 2], "analysis": {}}), 5),
    "The papers' slope, stage 6": (NAILED, 6),
}


def main() -> None:
    print("| Wall | Monte Carlo | ARBIS | Apart, in standard errors | Cost of a realisation |\n" + "| --- " * 5 + "|")
    for name, (data, stage) in WALLS.items():
        bond = {"mean": data["nails"]["bond_strength"], "cov": 0.3}
        real = {"soils.0.bond_strength": bond, "soils.0.bond_correlation": 0.5, "nails.facing": FACING}
        slope = limit_state(data, real | {"construction": {"overdig": 0.6, "stage": stage}})
        plain, weighted = monte_carlo(slope, samples=SAMPLES), arbis(slope, target_cov=0.03)
        apart = abs(plain.pf - weighted.pf) / math.hypot(plain.pf * plain.cov, weighted.pf * weighted.cov)
        without = limit_state(data)
        ratio = median(_seconds(slope) / _seconds(without) for _ in range(REPEATS))
        print(f"| {name} | {plain.pf:.4f} | {weighted.pf:.4f} | {apart:.1f} | {ratio:.2f} times |", flush=True)


def _seconds(slope) -> float:
    start = time.process_time()
    for block in range(TIMED_BLOCKS):
        slope.fos(normal_block(1, Stream.MCS, block, slope.dimension))
    return time.process_time() - start


if __name__ == "__main__":
    main()
