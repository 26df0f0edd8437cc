"""The size and cost of large reports, and the README's picture of one.

No sweep is run. One real case is computed, and copied under every case's labels with a beta from a formula.
"""

import json
import math
import shutil
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import sync_playwright

from benchmarks.harness import main, measured, timed
from slipfield import SlopeLimitState
from slipfield.pipeline.jobs.estimates_job import estimates_of
from slipfield.results import netcdf
from tests.cases import NAILED, ROOT, changed
from tests.report.made_up import freeze, sampled, study_of

# The most cells that a report of 500 cases shows in full, so its file is as large as such a file gets.
SLOPE = changed(NAILED, {"field.mesh": 54, "reliability.engines": ["form", "arbis", "subset"]})
_BUILD = """
import json, pathlib
from tests.report.made_up import report
folder = pathlib.Path({!r})
report(folder, json.loads((folder / "frozen.json").read_text()))
"""


def outcome(length, cov, theta, spacing):
    beta = (length / spacing - 2.5) / (6 * cov) - math.log10(theta) / 2 + 1
    return sampled(beta if beta < 7 else math.inf, warnings=f"a warning about {length} m" * (cov > 0.25))


def build(folder, count):
    sweep = {
        "nails.length": {"from": 5, "to": 9, "count": count // 100},
        "cov": {"from": 0.1, "to": 0.3, "count": 5},
        "theta": {"from": 2, "to": 200, "count": 5, "log": True},
        "nails.spacing": {"from": 1.2, "to": 1.8, "count": 4},
    }
    study = study_of(folder, sweep, base=SLOPE)
    real = study_of(folder, {}, base=SLOPE).cases[0]
    netcdf.write(estimates_of(SlopeLimitState(real), [])[1], folder / "real.nc", real.as_data(), 1)
    frozen = freeze(folder, study, outcome, lambda length, *_: 0.6 + length / 10, folder / "real.nc")
    (folder / "frozen.json").write_text(json.dumps(frozen))
    return measured([sys.executable, "-c", _BUILD.format(str(folder))], ROOT)


def _opening(browser, page):
    def load():
        tab.goto(page.as_uri())
        tab.wait_for_selector("#chart .point", state="attached")

    with browser.new_page(offline=True) as tab:
        return timed(load)[0]


def sizes():
    """Building all tables, figures and the page in one process; and opening it, until the explorer is drawn."""
    for count in (500, 5000):
        with TemporaryDirectory() as name, sync_playwright() as playwright:
            (seconds, megabytes), page = build(Path(name), count), Path(name, "report.html")
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            yield {
                "cases": count,
                "build (s)": seconds,
                "peak memory (MB)": megabytes,
                "report.html (MB)": page.stat().st_size / 1e6,
                "opens in (s)": median(_opening(browser, page) for _ in range(3)),
            }


def first_screen():
    """Rewrites docs/report.png from the default study's report, which `make run` must have made."""
    picture = ROOT / "docs/report.png"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(offline=True, viewport={"width": 1100, "height": 1000})
        tab.goto((ROOT / "results/nailed_slope/report.html").as_uri())
        tab.screenshot(path=picture)
    Image.open(picture).convert("RGB").quantize(64, Image.Quantize.MAXCOVERAGE).save(picture, optimize=True)
    yield {"picture": picture.name, "kB": picture.stat().st_size / 1e3}


if __name__ == "__main__":
    main(sizes, first_screen)
