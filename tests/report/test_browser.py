"""report.html in Chromium, with the network off."""

import csv
import itertools
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.report.conftest import NAMES, TITLE

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs chromium on the PATH")
DRAWN = "document.getElementById('chart').data.filter(trace => trace.customdata)"


def column(page, heading):
    index = page.locator("#cases th").all_inner_texts().index(heading)
    return page.locator(f"#cases td:nth-child({index + 1})").all_inner_texts()


def explore(page):
    expect(page.locator("#chart .scatterlayer .point")).to_have_count(12)
    page.select_option("#x", label="theta")
    page.select_option("#colour", label="soils.0.name")
    expect(page.locator("#chart .xtick").first).to_have_text("[2, 1]")
    expect(page.locator("#chart .legendtext")).to_have_text(NAMES)
    expect(page.locator("#chart .js-line").first).to_be_attached()  # thetas are in order
    symbols = dict(page.evaluate(f"{DRAWN}.flatMap(t => t.customdata.map((n, i) => [n, t.marker.symbol[i]]))"))
    assert [number for number, symbol in symbols.items() if symbol != "circle"] == [4]

    page.get_by_role("button", name="\u03b2", exact=True).click()
    assert column(page, "\u03b2")[::11] == ["1.70", "> 3.37"]
    assert page.evaluate("document.activeElement.textContent") == "\u03b2"
    page.select_option("#only-opt", label="0")
    expect(page.locator("#count")).to_contain_text("12 of 24 cases")
    page.select_option("#only-opt", label="any")
    page.check("#failing")
    page.get_by_role("button", name="Pf", exact=True).click()
    assert column(page, "opt") == ["1"] * 12 + ["0"] * 12
    page.get_by_role("button", name="\u03b2", exact=True).click()
    with page.expect_download() as saved:
        page.get_by_role("button", name="CSV").click()
    assert len(saved.value.path().read_text().splitlines()) == 25
    with page.expect_download() as saved:
        page.get_by_role("button", name="SVG").click()
    assert saved.value.path().read_text().startswith("<svg")
    page.select_option("#only-soil_cov", label="0.2")
    page.select_option("#only-opt", label="1")
    assert column(page, "case") == ["23", "24", "15", "16", "7", "8"]
    plotted = sorted(page.evaluate(f"{DRAWN}.flatMap(trace => trace.y)"))
    assert plotted[::2] == pytest.approx([1.699, 2.699, 3.699], 1e-3)

    page.get_by_role("button", name="15", exact=True).click()
    expect(page.locator("#case h3")).to_contain_text("Case 15: theta = [20, 2], soil_cov = 0.2")
    expect(page.locator("#case .warnings li")).to_contain_text(["<b>thin</b> by 2 m"])
    expect(page.locator("#case .heatmaplayer image")).to_have_count(2)
    expect(page.locator("#case .legendtext").last).to_contain_text("critical at the design point, FOS 1.00")

    page.locator("#chart .scatterlayer .point").first.click(force=True)  # Plotly takes clicks on a layer above it
    expect(page.locator("#case h3")).to_contain_text("Case 7:")


# Makes those choices, and gives each point that is drawn: its case, its value, and whether it is inside its axes.
CHOOSE = """(choices) => {
  const selects = Object.keys(choices).map((id) => document.getElementById(id));
  selects.filter((select) => select.selectedIndex !== choices[select.id]).forEach((select) => {
    select.selectedIndex = choices[select.id];
    select.onchange();
  });
  const { data, _fullLayout: layout } = document.getElementById("chart");
  const inside = (name, value) => {
    const axis = layout[name.replace(/^./, "$&axis")];
    return 0 < axis.d2p(value) && axis.d2p(value) < axis._length;
  };
  return data.filter((trace) => trace.customdata).flatMap((trace) =>
    trace.customdata.map((n, i) =>
      [n, trace.y[i], inside(trace.xaxis, trace.x[i]) && inside(trace.yaxis, trace.y[i])]));
}"""


def test_every_choice_shows_every_point_inside_its_axes_as_the_summary_has_it(reported):
    with (reported / "summary.csv").open() as file:
        summary = {int(row["case"]): row for row in csv.DictReader(file) if row["engine"] == "arbis"}
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page(offline=True)
        page.goto((reported / "report.html").as_uri())
        ids = page.eval_on_selector_all("select", "all => all.map(select => [select.id, select.length])")
        counts, filters = dict(ids), [(name, i) for name, count in ids[4:] for i in range(1, count)]
        plots = itertools.product(range(counts["y"]), range(counts["x"]), range(counts["panels"]))
        for turn, (y, x, panels) in enumerate(plots):  # each with the next colour, and every other with the next filter
            only = dict.fromkeys(dict(ids[4:]), 0) | dict([filters[turn // 2 % len(filters)]] * (turn % 2))
            page.set_checked("#failing", turn // 20 == 1)
            points = page.evaluate(
                CHOOSE, {"y": y, "x": x, "panels": panels, "colour": turn % 7 % counts["colour"]} | only
            )
            assert sorted(number for number, *_ in points) == sorted(map(int, column(page, "case")))
            for number, value, is_inside in points:
                row, name = summary[number], ("beta", "pf", "fos")[y]
                name = {"lower": "pf_high", "upper": "pf_low"}.get(row["beta_bound"], name) if name == "pf" else name
                assert is_inside
                assert value == pytest.approx(float(row[name]), rel=1e-5)


def test_the_page_is_explored_offline_and_reads_without_scripts(reported):
    address, faults = (reported / "report.html").as_uri(), []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page = browser.new_page(offline=True)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog))
        page.on("request", lambda request: request.url.startswith((address, "data:")) or faults.append(request.url))
        page.goto(address)
        explore(page)
        assert page.locator("h1").text_content() == TITLE
        assert page.locator("a:not([href^='figures/']), img[src=x]").count() == 0
        assert all((reported / link.get_attribute("href")).exists() for link in page.locator("a").all())
        assert faults == []

        page = browser.new_page(offline=True, java_script_enabled=False, viewport={"width": 390, "height": 800})
        page.goto(address)
        expect(page.locator(".opening")).to_contain_text("the 12 cases with opt = 0 fail at mean values")
        expect(page.locator("#explorer")).to_be_hidden()
        assert column(page, "\u03b2")[:2] == ["7.70", "> 3.37"]
        assert page.evaluate("document.documentElement.scrollWidth") == 390
