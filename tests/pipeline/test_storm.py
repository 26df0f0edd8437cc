from slipfield import open_results
from tests.cases import changed, fos_of, write_study
from tests.ground.seepage.known import DRAWDOWN, GARDNER
from tests.running import rows, slipfield
from tests.water.test_pressures import CIRCLE, SLOPE

SOIL = {"friction_angle": {"mean": 22, "cov": 0.15}, "permeability": 3e-6, "retention": GARDNER | {"alpha": 1}}
STORM = changed(
    SLOPE,
    {
        "soils": [SLOPE["soils"][0] | SOIL | {"suction_angle": 20}],
        "water": {
            "seepage": {"heads": [{"along": [[35, -5], [35, 8]], "head": 2}]},
            "rain": {"intensity": 4, "duration": 24, "times": [0, 24]},
        },
        "analysis": CIRCLE | {"audit": False},
        "reliability": {"engines": ["form"]},
    },
)


def test_a_storm_is_solved_once_for_each_rain_and_reported_with_its_worst_moment(tmp_path):
    write_study(tmp_path / "storm.yaml", STORM, {"sweep": {"water.rain.intensity": [4, 8]}})
    slipfield(tmp_path, "run", "storm.yaml")
    slipfield(tmp_path, "cache", "--prune")
    folder, flows = tmp_path / "results" / "storm", list(tmp_path.glob("results/_cache/flows/*.nc"))
    assert [open_results(path)["hours"].values.tolist() for path in flows] == [[0, 0, 24]] * 2
    last = rows(folder / "summary.csv")[-1]
    assert abs(float(last["fos"]) - fos_of(STORM, {"water.rain.intensity": 8, "water.rain.time": 24})) < 1e-4
    assert "The worst moment is 24 hours into the storm, in case 4" in (folder / "report.html").read_text()
    assert float(rows(folder / "tables" / "water.csv")[-1]["discharge"]) > 0
    for name in ("storm", "fragility_water.rain.intensity", "water_case4", "phreatic"):
        assert (folder / "figures" / f"{name}.png").exists()


def test_the_findings_say_when_the_times_skip_the_lowest_level(tmp_path):
    levels = {"water.seepage.heads.0.head": [[0, 8], [48, 1], [96, 8]], "water.times": [0, 24, 96]}
    analysis = {"analysis": {"surface": {"centre": [10, 14], "radius": 13.9}, "audit": False}}
    held = {"water.seepage.heads.0.head": {"mean": 8}, "water.times": None}
    options = {"options": {"falls": {}, "held": held, "shaken": held | {"seismic.kh": 0.4}}}
    write_study(tmp_path / "dam.yaml", DRAWDOWN, levels | analysis | options)
    slipfield(tmp_path, "run", "dam.yaml")
    report = (tmp_path / "results" / "dam" / "report.html").read_text()
    assert "The worst moment is 24 hours after the start" in report
    assert "a level peaks at 48 hours, which is not among them" in report
    assert (tmp_path / "results/dam/figures/water_case2.png").exists()  # though the earthquake is worse
