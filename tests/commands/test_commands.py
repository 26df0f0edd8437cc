import json
import shlex

import matplotlib.image
import numpy as np
import pytest

from slipfield import load_study
from tests.cases import NAILED, ROOT, fos_of, write_study
from tests.running import slipfield
from tests.site.files import AGS4, GEF
from tests.soundings import soundings


def test_init_writes_a_study_that_checks_and_never_overwrites(tmp_path):
    slipfield(tmp_path, "init")
    assert "2 cases, no errors" in slipfield(tmp_path, "check", "study.yaml")
    (tmp_path / "study.yaml").write_text("mine")
    assert "exists already" in slipfield(tmp_path, "init", expect=2)
    assert (tmp_path / "study.yaml").read_text() == "mine"


def test_fos_prints_each_case_and_draws_it(tmp_path):
    write_study(tmp_path / "study.yaml", NAILED, {"title": "$\\frac{", "sweep": {"opt": [0, 1]}})
    bare, nailed = json.loads(slipfield(tmp_path, "fos", "study.yaml", "--json"))
    assert [bare["fos"], nailed["fos"]] == [fos_of(NAILED, {"nails": None}), fos_of(NAILED)]
    assert (len(bare["nails"]), len(nailed["nails"])) == (0, 6)
    printed = slipfield(tmp_path, "fos", "study.yaml", "--plot", "section.png")
    assert f"FOS {nailed['fos']:.4f}" in printed
    assert "pullout" in printed
    assert matplotlib.image.imread(tmp_path / "section_case2.png").std() > 0.05


@pytest.mark.parametrize("command", ["check", "fos", "run"])
def test_bad_input_exits_with_one_message(tmp_path, command):
    write_study(tmp_path / "study.yaml", NAILED, {"nails.lenght": 3})
    (error,) = [line for line in slipfield(tmp_path, command, "study.yaml", expect=2).splitlines() if "error" in line]
    assert error.endswith("nails.lenght: unknown key; did you mean 'length'?")
    assert not list(tmp_path.glob("results/**/*.nc"))


def test_read_prints_a_table_that_reads_the_same_and_runs_no_formula(tmp_path):
    (tmp_path / "cone.gef").write_text(GEF.replace("C1", "=1+1"))
    (tmp_path / "site.ags").write_text(AGS4)
    printed = slipfield(tmp_path, "read", "cone.gef", "site.ags")
    table = printed[: printed.index("cone.gef")]
    assert table.splitlines()[:2] == [
        "location,easting,northing,depth,elevation,qc,fs,su,n_spt,cohesion,friction_angle",
        "'=1+1,1000,2000,1,2.5,0.5,0.02,,,,",
    ]
    assert "3 qc, mean 0.7 MPa" in printed
    (tmp_path / "all.csv").write_text(table)
    assert set(table.splitlines()) < set(slipfield(tmp_path, "read", "all.csv").splitlines())


def test_fit_prints_a_block_that_a_study_takes(tmp_path):
    x, depth, values = soundings(3, places=1, readings=400, gradient=2)
    np.savetxt(tmp_path / "cpt.csv", np.column_stack([x, depth, values]), "%.4f", ",", header="x,depth,su", comments="")
    printed = slipfield(tmp_path, "fit", "cpt.csv", "--plot", "fit.png")
    assert "cannot tell the horizontal theta" in printed
    block = printed[printed.index("# To paste") :]
    (tmp_path / "study.yaml").write_text("slope: {ground: [[0, 0], [9, 0], [19, 5], [30, 5]], base: -5}\n" + block)
    case = load_study(tmp_path / "study.yaml").cases[0]
    assert (case.field.theta[1], case.soils[0].cohesion.gradient) == pytest.approx((1.2, 2), rel=0.4)
    assert matplotlib.image.imread(tmp_path / "fit.png").std() > 0.05


def test_fit_reads_a_spreadsheets_export_as_the_clean_file(tmp_path):
    clean = ROOT / "docs/tutorial/soundings.csv"
    text = clean.read_text().replace(";", " ").replace(",", ";").replace(".", ",").replace("\n", "\r\n")
    (tmp_path / "export.csv").write_text(text, encoding="utf-16", newline="")
    assert slipfield(tmp_path, "fit", "export.csv", "--json") == slipfield(tmp_path, "fit", clean, "--json")


def test_the_options_that_a_refusal_shows_read_the_table(tmp_path):
    (tmp_path / "cone.csv").write_text("z [m],qc,fs\n1,2000,35\n2,2500,40\n")
    options = shlex.split(slipfield(tmp_path, "read", "cone.csv", expect=2).splitlines()[-1])
    assert options == ["--column", "depth=z [m]", "--unit", "qc=kPa", "--unit", "fs=kPa"]
    assert "cone,,,2,,2.5,0.04" in slipfield(tmp_path, "read", "cone.csv", *options)
