import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import xarray as xr

import slipfield
from slipfield import InputError, SlopeLimitState
from tests.cases import LOADED, build_case, changed, codes, normals, write_study
from tests.model.closed_forms import CLAY
from tests.running import SLIPFIELD, rows, run

# It notes each call, and stops at the fourth while there is a file named `wait`.
SOLVER = """
import os, sys, time, netCDF4
fos = netCDF4.Dataset(sys.argv[1])["cohesion"][:, 0, 0] / 28
while os.path.exists("wait") and os.path.exists("calls") and len(open("calls").readlines()) == 3:
    open("waiting", "w").write(str(os.getpid()))
    time.sleep(0.1)
open(sys.argv[2], "w").write("fos\\n" + "\\n".join(map(str, fos)))
open("calls", "a").write(f"{fos[0]}\\n")
"""


def with_script(script, folder, **keys):
    command = ["sh", "-c", script, "sh", "{input}", "{output}"]
    return {"analysis.method": "external", "analysis.external": {"command": command, "folder": str(folder)} | keys}


def slope_by(script, folder, data=CLAY, **keys):
    return SlopeLimitState(build_case(changed(data, with_script(script, folder, **keys))), allow_command=True)


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("echo no licence; exit 3", "exited with 3, and last said: no licence"),
        ("sleep 60", "took longer than its timeout"),
        ("true", "wrote no output"),
        ("echo 1.5 > $2", "no CSV file with a column `fos`"),
        ("printf 'fos\\n1\\n2' > $2", "gave 2 rows for 1"),
        ("printf 'fos\\n1,5' > $2", "the row '1,5'"),
        ("printf 'realisation,fos\\n1,5' > $2", "does not have each of 0 to 0"),
        *((f"printf 'fos\\n{value}' > $2", "has no FOS above 0") for value in ("nan", "-999", "0", "1e30", "error")),
    ],
)
def test_a_bad_batch_is_tried_again_and_is_never_a_fos(tmp_path, script, cause):
    with pytest.raises(InputError, match=cause):
        slope_by(f"echo >> calls; {script}", tmp_path, timeout=0.3 if "sleep" in script else 60)
    assert (tmp_path / "calls").read_text() == "\n" * 3


def test_a_batch_that_fails_once_is_mended_and_a_fos_near_1_is_named(tmp_path):
    slope = slope_by("test -e once || { touch once; exit 1; }; printf 'FOS\\n1.00' > $2", tmp_path, batch=1)
    assert "fos_within_resolution" in codes(slipfield.monte_carlo(slope, samples=2).diagnostics)


def test_rows_that_are_numbered_may_come_in_any_order(tmp_path):
    slope = slope_by(
        "printf 'realisation,fos\\n0,1' > $2; test -e once && printf '\\n2,3\\n1,2' >> $2; touch once", tmp_path
    )
    assert slope.fos(np.zeros((3, 1))).tolist() == [1, 2, 3]


def test_the_input_has_each_realisation_as_our_own_methods_have_it(tmp_path):
    data = changed(LOADED, {"water.rise": {"mean": 0, "sd": 0.3, "distribution": "normal"}, "analysis": None})
    u = normals(1, (slope := slope_by("cp $1 kept.nc; printf 'fos\\n2' > $2", tmp_path, data)).dimension)
    own, given = slope.realisation(u), xr.load_dataset(tmp_path / "kept.nc").isel(realisation=0)
    inside, values = given["soil_number"] >= 0, own.values["value"]
    for name in ("cohesion", "friction_angle"):
        np.testing.assert_allclose(given[name].where(inside), own.fields[name], rtol=1e-5)
    assert [*given["unit_weight"], *given["pressure"]] == pytest.approx(
        list(values[["soils.0.unit_weight", "soils.1.unit_weight", "surcharges.0.pressure"]])
    )
    corner = given.isel(x=0, y=0)
    assert corner["pore_pressure"].item() == pytest.approx(
        9.81 * (1 + values["water.rise"] - corner["y"].item()), rel=1e-5
    )
    area = np.pi / 4 * values["nails.bar_diameter"] ** 2
    assert given["tensile_capacity"][0] == pytest.approx(area * values["nails.yield_strength"], rel=1e-5)


def test_no_route_runs_a_command_without_leave_nor_through_a_shell(tmp_path):
    path = write_study(tmp_path / "study.yaml", CLAY, with_script("touch ran", tmp_path))
    (case,) = slipfield.load_study(path).cases
    for route in (slipfield.analyse, SlopeLimitState, lambda _: slipfield.run(path, tmp_path / "results")):
        with pytest.raises(InputError, match="if you trust it, give --allow-command"):
            route(case)
    words = {"analysis.external.command": ["echo", "{input}", "{output}", "; touch ran", "$(touch ran)"]}
    with pytest.raises(InputError, match="wrote no output"):
        slipfield.analyse(case.replace(words), allow_command=True)
    assert not (tmp_path / "ran").exists()


def test_engines_that_need_gradients_are_refused_in_a_field(tmp_path):
    data = changed(CLAY, with_script("true", tmp_path) | {"field.theta": 9})
    assert build_case(data).reliability.engines == ("mcs",)
    with pytest.raises(InputError, match="use mcs or subset"):
        build_case(changed(data, {"reliability.engines": ["arbis"]}))


def test_a_kill_loses_no_finished_batch(tmp_path):
    (tmp_path / "solver.py").write_text(SOLVER)
    (tmp_path / "wait").touch()
    solver = {"command": [sys.executable, "solver.py", "{input}", "{output}"], "batch": 32}
    changes = {"analysis.method": "external", "analysis.external": solver, "reliability.samples": 128}
    path, command = write_study(tmp_path / "s.yaml", CLAY, changes), [*SLIPFIELD, "run", "s.yaml", "--allow-command"]
    with subprocess.Popen([*command, "--cores", "1"], cwd=tmp_path, start_new_session=True) as first:
        while not (tmp_path / "waiting").exists():
            assert first.poll() is None
            time.sleep(0.1)
        os.killpg(first.pid, signal.SIGKILL)
    time.sleep(1)
    (tmp_path / "waiting").unlink()
    time.sleep(0.5)
    assert not (tmp_path / "waiting").exists()  # so the solver ended too
    (tmp_path / "wait").unlink()
    run(command, tmp_path)
    calls = (tmp_path / "calls").read_text().split()
    assert len(calls[:4]) == len(set(calls[:4])) == 4
    slope = SlopeLimitState(build_case(CLAY))
    fos = [slope.realisation(i).fos / slope.fos_at_mean * 35 / 28 for i in range(128)]
    assert float(rows(tmp_path / "results/s/summary.csv")[0]["pf"]) == np.mean(np.less(fos, 1)) > 0
    assert "found by an outside solver" in (tmp_path / "results/s/report.html").read_text()
    assert (tmp_path / "results/s/inputs/solver.py").read_text() == SOLVER
    before = slipfield.load_study(path).cases
    (tmp_path / "solver.py").write_text(f"{SOLVER}\n")
    assert slipfield.load_study(path).cases != before
