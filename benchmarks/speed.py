"""Speed, as ratios to peers in the same run."""

import math
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import peers
from benchmarks.harness import interleaved, main, measured, timed
from benchmarks.slopes import LAYERED, TIMED_CHO, with_pf
from slipfield import arbis, monte_carlo
from slipfield.common.arrays import BLOCK
from slipfield.reliability.normals import Stream, normal_block
from tests.cases import NAILED, ROOT, limit_state, write_study
from tests.running import SLIPFIELD


def realisations(data, count, changes=None):
    """A task that draws the normals, makes both fields and searches, `count` times."""
    slope = limit_state(data, changes)
    monte_carlo(slope, samples=BLOCK)
    return lambda: monte_carlo(slope, samples=count) and slope.mean_fos


def searches():
    """One core. Ours are whole realisations: normals, two fields a soil on 60 x 30 cells, and the search."""
    spencer, cho = {"analysis.method": "spencer"}, [TIMED_CHO["slope"]["ground"]]
    layers = [[[2, 3], [6, 9], [30, 9]], [[-15, 0], [0, 0], [2, 3], [30, 3]]]
    theirs = {
        "pyslope": peers.pyslope_search(),
        "xslope, Bishop": peers.xslope_search(TIMED_CHO, "bishop", cho, (20, 20), 5),
        "xslope, Spencer": peers.xslope_search(TIMED_CHO, "spencer", cho, (20, 20), 5),
        "xslope, layered": peers.xslope_search(LAYERED, "bishop", layers, (0, 16), -1),
        "GSTools, fields alone": peers.gstools_fields(),
    }
    ours = {
        "Bishop": (TIMED_CHO, 32_000, {}, ["pyslope", "xslope, Bishop", "GSTools, fields alone"]),
        "Spencer": (TIMED_CHO, 3200, spencer, ["xslope, Spencer"]),
        "Spencer, non-circular": (TIMED_CHO, 320, spencer | {"analysis.search.shape": "noncircular"}, ["pyslope"]),
        "Bishop, layered wet nailed": (LAYERED, 12_800, {}, ["xslope, layered"]),
    }
    found = interleaved(theirs | {name: realisations(*case[:3]) for name, case in ours.items()}, rounds=3)
    each = {name: found[name][0] / case[1] for name, case in ours.items()}
    for name, case in ours.items():
        for peer in case[3]:
            yield {"slipfield": name, "FOS": found[name][1], "\u00b5s each": 1e6 * each[name]} | {
                "times Bishop": each[name] / each["Bishop"],
                "peer": peer,
                "its FOS": found[peer][1],
                "its time (s)": found[peer][0],
                "realisations in that time": round(found[peer][0] / each[name]),
            }


def scaling():
    """Bishop on Cho's slope, one setting changed at a time."""
    settings = {
        "as above": (12_800, {}),
        "10 times the samples": (128_000, {}),
        "120 x 60 cells": (12_800, {"field.mesh": [120, 60]}),
        "240 x 120 cells": (3200, {"field.mesh": [240, 120]}),
        "20,000 circles": (12_800, {"analysis.search.surfaces": 20_000}),
        "120 slices": (12_800, {"analysis.slices": 120}),
    }
    found = interleaved({name: realisations(TIMED_CHO, *setting) for name, setting in settings.items()}, rounds=3)
    each = {name: found[name][0] / count for name, (count, _) in settings.items()}
    return ({"setting": name, "time a realisation": cost / each["as above"]} for name, cost in each.items())


def profile():
    """Where a Bishop realisation's time goes."""
    model = limit_state(TIMED_CHO).model
    u, terms = normal_block(1, Stream.MCS, 0, model.variables.dimension), len(model.search.family.table.terms)
    stages = {
        "normals": lambda: normal_block(1, Stream.MCS, 0, model.variables.dimension),
        "fields, exp and tan": lambda: model.variables.realise(u, model.strengths),
        f"scan of {terms:,} slices": lambda: model.search.critical(model.strengths),
    }
    found = interleaved(stages, rounds=300)
    return ({"stage": name, "\u00b5s": 1e6 * seconds / BLOCK} for name, (seconds, _) in found.items())


def small_pf():
    """ARBIS to a CoV of 10% on the nailed slope, from the case to the estimate, design points included."""
    data = with_pf(NAILED, 1e-6)
    found = interleaved({"pyslope": peers.pyslope_search(), "arbis": lambda: arbis(limit_state(data))})
    seconds, estimate = found["arbis"]
    yield {
        "Pf": estimate.pf,
        "CoV": estimate.cov,
        "time (s)": seconds,
        "pyslope searches": seconds / found["pyslope"][0],
    }


def commands():
    """Whole commands, with the compiled code cached and no results."""
    count = 1_000_000
    with tempfile.TemporaryDirectory() as scratch:
        folder, default = Path(scratch), ROOT / "config/studies/nailed_slope.yaml"
        write_study(folder / "million.yaml", TIMED_CHO, {"reliability": {"engines": "mcs", "samples": count}})
        measured([*SLIPFIELD, "init"], folder)
        measured([*SLIPFIELD, "run", "study.yaml"], folder)
        kernel = timed(realisations(TIMED_CHO, count // 4))[0] * 4
        for name, arguments in {
            "check, 2 cases": ["check", "study.yaml"],
            "fos, 2 cases": ["fos", "study.yaml"],
            "the default study, 2 cores": ["run", default, "--cores", 2],
            "a million realisations, 1 core": ["run", "million.yaml", "--cores", 1, "--out", "one"],
            "a million realisations, 2 cores": ["run", "million.yaml", "--cores", 2, "--out", "two"],
        }.items():
            seconds, megabytes = measured([*SLIPFIELD, *arguments], folder)
            rate = kernel / seconds if "million" in name else math.nan
            yield {"command": name, "time (s)": seconds, "largest job (MB)": megabytes, "times the kernel's rate": rate}


_INSPECT = """
from benchmarks.speed import *
from slipfield.fields.synthesis import _synthesise
from slipfield.reliability.normals import _fill
from slipfield.slices.scan import _scan
task = realisations(TIMED_CHO, 32_000)
print(min(timed(task)[0] for _ in range(3)) / 32_000, monte_carlo(limit_state(TIMED_CHO)).pf)
for kernel in (_fill, _synthesise, _scan):
    print(*kernel.inspect_asm().values())
"""


def vectors():
    """Multiplications, divisions and fused multiply-adds in the hot kernels' assembly, by the width of register."""
    avx2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"}
    for name, settings in (("this processor", {}), ("AVX2 alone", avx2)):
        with tempfile.TemporaryDirectory() as cache:  # cached code cannot be inspected
            environment = os.environ | settings | {"NUMBA_CACHE_DIR": cache}
            printed = subprocess.check_output([sys.executable, "-c", _INSPECT], env=environment, text=True)
        seconds, pf = map(float, printed.split()[:2])
        patterns = {"512 bits": r"ps\s.*zmm", "256 bits": r"ps\s.*ymm", "scalar": r"ss\s"}
        counts = {width: len(re.findall(r"v(?:mul|div|fn?m\w+)" + end, printed)) for width, end in patterns.items()}
        yield {"compiled for": name, **counts, "\u00b5s each": 1e6 * seconds, "Pf": pf}


if __name__ == "__main__":
    main(searches, scaling, profile, small_pf, commands, vectors)
