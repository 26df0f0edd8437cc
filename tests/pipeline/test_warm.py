import os
import subprocess
import sys
from pathlib import Path

import pytest

from slipfield.pipeline import hand_over
from tests.running import run, wait_for

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the warm process is for Linux")

HAND_OVER = sys.executable, "-IS", hand_over.__file__, "job.py"
LAUNCHER = """
import subprocess, sys
from slipfield.pipeline import hand_over, warm
warm.start()
for line in sys.stdin:
    job = subprocess.Popen([sys.executable, "-IS", hand_over.__file__, "job.py", line.strip()], stderr=sys.stdout)
    print(job.pid, file=open("script.pid", "w"), flush=True)
    print("exit", job.wait(), flush=True)
"""
JOB = """
import os, sys, time
from slipfield.pipeline import warm
print("warm" if "xarray" in sys.modules else "cold")
exec(sys.argv[1])
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "job.py").write_text(JOB)
    return tmp_path


def test_a_job_runs_warm_and_its_script_ends_as_it_does(folder):
    jobs = "pass\nsys.exit('no room')\nsys.stdout.flush(); os.kill(os.getpid(), 9)\npass\n"
    printed = run([sys.executable, "-c", LAUNCHER], folder, input=jobs).splitlines()
    assert [line for line in printed if line.startswith("exit")] == ["exit 0", "exit 1", "exit 1", "exit 0"]
    assert printed.count("warm") == 4
    assert "no room" in printed


def test_a_worker_goes_on_to_the_next_job_unless_its_last_one_failed_or_was_large(folder):
    say, large = "print('pid', os.getpid())", "b'x' * int(1024**2 * warm._MOST_IDLE_MB)"
    jobs = "\n".join([say, say, "sys.exit(1)", say, large, say, ""])
    printed = run([sys.executable, "-c", LAUNCHER], folder, input=jobs).splitlines()
    first, *others = (line for line in printed if line.startswith("pid"))
    assert (first == others[0], len(set(others))) == (True, 3)


def test_a_job_that_comes_while_another_runs_gets_a_worker_of_its_own(folder):
    inner = [*HAND_OVER, "print(os.getpid())"]
    address = "os.environ | {'SLIPFIELD_WARM_PROCESS': open('address').read()}"
    job = f"import subprocess; subprocess.run({inner}, env={address}, timeout=100); print(os.getpid())\n"
    launcher = LAUNCHER.replace("for line", "import os; open('address', 'w').write(os.environ[warm.ADDRESS])\nfor line")
    printed = run([sys.executable, "-c", launcher], folder, input=job).split()
    assert (printed.count("warm"), len({word for word in printed[:-1] if word.isdigit()})) == (2, 2)


def test_a_job_ends_when_its_script_is_killed(folder):
    with subprocess.Popen([sys.executable, "-c", LAUNCHER], cwd=folder, stdin=subprocess.PIPE, text=True) as launcher:
        print("os.symlink(f'/proc/{os.getpid()}', 'job'); time.sleep(600)", file=launcher.stdin, flush=True)
        wait_for((folder / "job").exists)
        os.kill(int((folder / "script.pid").read_text()), 9)
        launcher.communicate(timeout=120)
    assert not Path(folder, "job").exists()


def test_a_script_does_the_work_itself_if_the_warm_process_is_gone(folder):
    environment = os.environ | {"SLIPFIELD_WARM_PROCESS": "gone"}
    assert run([*HAND_OVER, "pass"], folder, env=environment) == "cold\n"
