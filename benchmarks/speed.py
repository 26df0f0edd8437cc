"""Speed, as ratios to peers and to the latest release in the same run."""

import math
import shutil
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks import peers
from benchmarks.harness import interleaved, main, processor_seconds, timed
from benchmarks.release import AVX2, Version, versions
from benchmarks.slopes import LAYERED, POLYLINES, SPENCER, TIMED_CHO, with_pf
from slipfield import arbis, monte_carlo
from slipfield.common.arrays import BLOCK
from slipfield.reliability.normals import Stream, normal_block
from tests.cases import ELEMENTS, NAILED, ROOT, changed, fos_of, limit_state, normals, write_study
from tests.generated.models import case_of, is_accepted
from tests.generated.routes import as_file
from tests.generated.studies import drawn, without


def realisations(data, count, changes=None):
    """A task that draws the normals, makes both fields and searches, `count` times."""
    slope = limit_state(data, changes)
    monte_carlo(slope, samples=BLOCK)
    return lambda: monte_carlo(slope, samples=count) and slope.fos_at_mean


NO_AUDIT = {"analysis.audit": False}
# Each problem, its number of realisations, and its changes.
PROBLEMS = {
    "Bishop": (TIMED_CHO, 32_000, {}),
    "Spencer": (TIMED_CHO, 3200, SPENCER),
    "Spencer, non-circular": (TIMED_CHO, 320, POLYLINES),
    "Bishop, layered wet nailed": (LAYERED, 12_800, {}),
}
FURTHER_PROBLEMS = {
    "Morgenstern-Price": (TIMED_CHO, 1280, {"analysis.method": "morgenstern_price"}),
    "Bishop, nailed": (NAILED, 6400, {}),
    "Spencer, nailed": (NAILED, 640, SPENCER),
    "Spencer, nailed, non-circular": (NAILED, 64, POLYLINES),
}


def searches():
    """One core. Ours are whole realisations: normals, two fields a soil on 60 x 30 cells, and the search."""
    cho = [TIMED_CHO["slope"]["ground"]]
    layers = [[[2, 3], [6, 9], [30, 9]], [[-15, 0], [0, 0], [2, 3], [30, 3]]]
    theirs = {
        "pyslope": peers.pyslope_search(),
        "xslope, Bishop": peers.xslope_search(TIMED_CHO, "bishop", cho, (20, 20), 5),
        "xslope, Spencer": peers.xslope_search(TIMED_CHO, "spencer", cho, (20, 20), 5),
        "xslope, layered": peers.xslope_search(LAYERED, "bishop", layers, (0, 16), -1),
        "GSTools, fields alone": peers.gstools_fields(),
    }
    rivals = {
        "Bishop": ["pyslope", "xslope, Bishop", "GSTools, fields alone"],
        "Spencer": ["xslope, Spencer"],
        "Spencer, non-circular": ["pyslope"],
        "Bishop, layered wet nailed": ["xslope, layered"],
    }
    found = interleaved(theirs | {name: realisations(*problem) for name, problem in PROBLEMS.items()}, rounds=3)
    each = {name: found[name][0] / count for name, (_, count, _) in PROBLEMS.items()}
    for name, own in rivals.items():
        for peer in own:
            yield {"slipfield": name, "FOS": found[name][1], "\u00b5s each": 1e6 * each[name]} | {
                "times Bishop": each[name] / each["Bishop"],
                "peer": peer,
                "its FOS": found[peer][1],
                "its time (s)": found[peer][0],
                "realisations in that time": round(found[peer][0] / each[name]),
            }


def _generated_studies():
    """Those of the roam's generator that search circles in random fields, in keys that the latest release has too."""
    for seed in range(2000):
        data = without(drawn(seed).study, "design", "evidence", "reliability")
        data["analysis"] = {"method": ("bishop", "spencer")[seed % 2]}
        if "field" in data and "rain" not in data.get("water", {}) and is_accepted(data) and case_of(data).uncertain:
            yield seed, changed(data, {"field.mesh": [60, 30]})


def generated():
    """One core: a realisation by slices in 30 generated studies, now and in the latest release, without the set-up."""
    rows = []
    with versions() as (old, new), old.sampler({}) as before, new.sampler({}) as now:
        for seed, data in _generated_studies():
            (folder := new.scratch / str(seed)).mkdir()
            if math.isnan(before(study := as_file(data, folder), BLOCK)):
                continue  # it has a key that the release has not
            now(study, BLOCK)
            samples = BLOCK * int(np.clip(0.15 / timed(partial(before, study, BLOCK))[0], 1, 30))
            found = interleaved({"release": partial(before, study, samples), "now": partial(now, study, samples)}, 3)
            (then, its_pf), (seconds, pf) = found.values()
            row = {"study": seed, "method": data["analysis"]["method"], "release (ms)": 1e3 * then / samples}
            rows.append(
                row | {"now (ms)": 1e3 * seconds / samples, "times as fast": then / seconds, "same Pf": pf == its_pf}
            )
            if len(rows) == 30:
                break
    yield from sorted(rows, key=lambda row: row["release (ms)"])
    times = np.array(sorted((row["release (ms)"], row["now (ms)"]) for row in rows))
    summaries = {"median": np.median(times, 0), "worst": times.max(0), "the release's slowest five": times[-5:].mean(0)}
    for name, (then, seconds) in summaries.items():
        yield dict(zip(rows[0], (name, "", then, seconds, then / seconds, ""), strict=True))


def elements():
    """One core, on Cho's slope: finite elements now, beside Bishop's method in the latest release."""
    slope, count = limit_state(TIMED_CHO, ELEMENTS), 20 * BLOCK
    u = normals(10 * count, slope.dimension).astype(np.float32)
    early, full = slope(u) < 0, slope.fos(u) < 1
    with versions() as (old, _), old.sampler({}) as before:
        before(study := write_study(old.scratch / "cho.yaml", TIMED_CHO), BLOCK)
        tasks = {"a sample's side": partial(monte_carlo, slope, samples=count), "a FOS": partial(slope.fos, u[:count])}
        found = interleaved(tasks | {"Bishop": partial(before, study, 20 * count)})
    for name, failed in zip(tasks, (early, full), strict=True):
        yield {
            "what": name,
            "ms": 1e3 * found[name][0] / count,
            "Bishop's": 20 * found[name][0] / found["Bishop"][0],
        } | {f"failures in {len(u):,}": int(failed.sum())}


def release():
    """One core: a realisation in the latest release and now, as compiled for this processor and for AVX2 alone."""
    with versions() as (old, new):
        for target, settings, problems in (
            ("this processor", {}, PROBLEMS | FURTHER_PROBLEMS),
            ("AVX2 alone", AVX2, dict(list(PROBLEMS.items())[:2])),
        ):
            with old.sampler(settings) as before, new.sampler(settings) as now:
                for number, (name, (data, count, changes)) in enumerate(problems.items()):
                    study = write_study(new.scratch / f"{number}.yaml", data, changes)
                    tasks = {"release": partial(before, study, count), "now": partial(now, study, count)}
                    interleaved(tasks, rounds=1)  # which compiles, and sets the search up
                    (then, its_pf), (seconds, pf) = interleaved(tasks).values()
                    yield {"compiled for": target, "problem": name, "release (\u00b5s)": 1e6 * then / count} | {
                        "now (\u00b5s)": 1e6 * seconds / count,
                        "times as fast": then / seconds,
                        "its Pf": its_pf,
                        "Pf": pf,
                    }


def bounds():
    """One core, from the case to the answer."""
    tasks = {
        "pyslope": peers.pyslope_search(),
        "Cho, lower bound": lambda: fos_of(TIMED_CHO, {"analysis": {"method": "lower_bound"}}),
        "Cho, upper bound": lambda: fos_of(TIMED_CHO, {"analysis": {"method": "upper_bound"}}),
    }
    interleaved(tasks, rounds=1)
    found = interleaved(tasks, rounds=3)
    for name, (seconds, answer) in found.items():
        yield {
            "problem": name,
            "answer": answer,
            "time (s)": seconds,
            "pyslope searches": seconds / found["pyslope"][0],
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
    u, terms = normal_block(1, Stream.MCS, 0, model.variables.dimension), len(model.mechanics.search.trials.table.terms)
    stages = {
        "normals": lambda: normal_block(1, Stream.MCS, 0, model.variables.dimension).size,  # or each would be kept
        "fields, exp and tan": lambda: model.variables.realise(u, model.realisation),
        f"scan of {terms:,} slices": lambda: model.mechanics.search.critical(model.realisation),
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


FIVE_LINES = {
    "slope": {"ground": [[-10, 0], [0, 0], [10, 10], [20, 10]], "base": -5},
    "soils": [{"unit_weight": 20, "cohesion": {"mean": 10, "cov": 0.3}, "friction_angle": 30}],
}


def commands():
    """One core: whole commands with no results cached, on a five-line study and on each version's default one."""
    with versions() as (old, new):
        for version in old, new:
            write_study(version.scratch / "study.yaml", FIVE_LINES)
            shutil.copy(version.root / "config/studies/nailed_slope.yaml", version.scratch / "default.yaml")
        for name, arguments, cold, rounds in (
            ("fos, nothing compiled", ["fos", "study.yaml"], True, 1),
            ("fos", ["fos", "study.yaml"], False, 5),
            ("check", ["check", "study.yaml"], False, 5),
            ("the default study, nothing compiled", ["run", "default.yaml", "--cores", 1], True, 1),
            ("the default study", ["run", "default.yaml", "--cores", 1], False, 1),
        ):
            tasks = {i: partial(version.command, *arguments, cold=cold) for i, version in enumerate((old, new))}
            (then, _), (seconds, (_, megabytes)) = interleaved(tasks, rounds).values()
            yield {"command": name, "release (s)": then, "now (s)": seconds, "share": seconds / then} | {
                "largest job (MB)": megabytes
            }


def sweep():
    """The processor's time for 1,000 cases that have next to nothing to compute, with their tables and report."""
    small = {
        "analysis": {"audit": False, "search": {"surfaces": 200}},
        "reliability": {"engines": "mcs", "samples": 64},
    }
    with versions() as both:
        for name, version in zip(("release", "now"), both, strict=True):
            for count in 2, 1000:  # the first compiles
                means = {"sweep": {"soils.0.cohesion.mean": [10 + i / 100 for i in range(count)]}}
                write_study(version.scratch / "study.yaml", FIVE_LINES | small | means)
                seconds = processor_seconds(partial(version.command, "run", "study.yaml", "--cores", 2))
            yield {"version": name, "s": seconds}


def cores():
    """A million realisations by `slipfield run`. Two processes that share nothing show what the host allows."""
    with TemporaryDirectory() as scratch, ThreadPoolExecutor() as threads:
        now, samples = Version(ROOT, Path(scratch)), {"few": 1000, "million": 1_000_000}
        for name, count in samples.items():
            changes = {"reliability": {"engines": "mcs", "samples": count}} | NO_AUDIT
            study = write_study(now.scratch / f"{name}.yaml", TIMED_CHO, changes)
        with now.sampler({}) as first, now.sampler({}) as second:

            def apart(count, n):
                return list(threads.map(lambda sampler: sampler(study, count // n), (first, second)[:n]))

            apart(BLOCK * 2, 2)
            tasks = {}
            for n in (1, 2):
                tasks |= {(name, n): partial(now.command, "run", f"{name}.yaml", "--cores", n) for name in samples}
                tasks["apart", n] = partial(apart, 300_000, n)
            now.command("run", "few.yaml")
            found = {key: seconds for key, (seconds, _) in interleaved(tasks, rounds=3).items()}
    alone, beyond = found["million", 1], found["million", 1] - found["few", 1]
    for n in (1, 2):
        seconds, fixed = found["million", n], found["few", n]
        yield {"cores": n, "time (s)": seconds, "times one core": alone / seconds} | {
            "of which starting and the report (s)": fixed,
            "the rest, times one core": beyond / (seconds - fixed),
            "processes that share nothing, times one": found["apart", 1] / found["apart", n],
        }


if __name__ == "__main__":
    main(searches, release, generated, elements, bounds, scaling, profile, small_pf, commands, sweep, cores)
