"""How often `slipfield fit` finds the truth of synthetic sites, and how its time grows."""

import time

import numpy as np

from benchmarks.harness import main
from slipfield.common.notes import Notes
from slipfield.site.fit.layering import found_layers
from slipfield.site.fit.site_fit import fit_site
from slipfield.site.readings import gather, plan_of
from tests.soundings import as_soundings, layered_site, soundings

SEEDS = range(100)


def layered():
    """Of 100 sites of two or three layers, in how many all boundaries and the top layer's theta are found."""
    for spacing in (0.01, 0.02, 0.1):
        placed, top, covered, ratios, widths = 0, 0, [], [], []
        for seed in SEEDS:
            rows, boundaries, thetas = layered_site(seed, spacing)
            site = fit_site(as_soundings(rows), Notes())
            counted = len(site.layers) == len(thetas)
            placed += counted and np.abs(site.layering.tops[1:] - boundaries).max() <= 0.3
            found = [layer.properties["cohesion"].fit.theta[1] for layer in site.layers]
            top += found[0].low <= thetas[0] <= found[0].high
            if counted:
                covered += [theta.low <= true <= theta.high for theta, true in zip(found, thetas, strict=True)]
                ratios += [theta.value / true for theta, true in zip(found, thetas, strict=True)]
                widths += [theta.high / theta.low if theta.determined else np.inf for theta in found]
            else:
                covered += [False] * len(thetas)
        yield {
            "spacing (m)": spacing,
            "all boundaries within 0.3 m": int(placed),
            "top layer's theta covered": int(top),
            "% of all layers covered": round(100 * np.mean(covered)),
            "median theta over truth": round(np.median(ratios), 2),
            "median high over low": round(np.median(widths), 1),
        }


def one_soil():
    """Of 100 sites of one soil, how many are split into layers."""
    kinds = {
        "5 soundings, theta [15, 1.2]": {},
        "the same, with a steep trend": {"gradient": 6},
        "the same, with a CoV of 0.6": {"cov": 0.6},
        "theta [50, 4]": {"theta": (50, 4)},
        "one sounding": {"places": 1},
        "8 holes of 8 tests": {"places": 8, "readings": 8},
    }
    for name, settings in kinds.items():
        sites = (as_soundings(np.column_stack(soundings(seed, **settings))) for seed in SEEDS)
        yield {"site": name, "split": sum(len(layers_found(site)) > 1 for site in sites)}


def layers_found(site):
    readings = gather(site, "su")
    return found_layers(readings, np.full(len(readings), np.nan), plan_of(site), np.zeros(len(site)))


def growth():
    """Processor seconds to fit a site of three layers."""
    for model in ("exponential", "gaussian"):
        fit_site(as_soundings(layered_site(0, 0.1)[0]), Notes(), model)  # compiles
        for places, spacing in ((4, 0.1), (4, 0.01), (40, 0.01)):
            rows = layered_site(1, spacing, 3, places)[0]
            start = time.process_time()
            fit_site(as_soundings(rows), Notes(), model)
            yield {"model": model, "cones": places, "readings": len(rows), "s": round(time.process_time() - start, 1)}


if __name__ == "__main__":
    main(layered, one_soil, growth)
