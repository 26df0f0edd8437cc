"""A process that imports the libraries once, and forks to do each local job.

Importing takes longer than many jobs do. A job's script hands its command line and its log to this process and
waits. Where there is none, as on a cluster node, the script does the work itself.
"""

import atexit
import gc
import json
import os
import signal
import socket
import struct
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

_ADDRESS = "SLIPFIELD_WARM_PROCESS"
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_PRELOADED = ("netCDF4", "slipfield.pipeline.estimates_job", "slipfield.pipeline.design_job")
_SUCCEEDED = b"ok"


def start() -> None:
    """For the jobs that this process goes on to launch. Only on Linux is it safe to fork with numpy loaded."""
    if sys.platform != "linux":
        return
    with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
        listener.bind("")  # a name that is no file, so a kill leaves nothing behind
        listener.listen(socket.SOMAXCONN)
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(listener.fileno())],
            stdin=subprocess.PIPE,  # it closes however this process ends
            pass_fds=[listener.fileno()],
            env=os.environ | ONE_THREAD,
        )
        atexit.register(process.communicate)
        os.environ[_ADDRESS] = listener.getsockname()[1:].decode()


def hand_over() -> None:
    """Have the running script run in the warm process, and exit as that does. Return if there is none."""
    if address := os.environ.pop(_ADDRESS, ""):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as connection:
            connection.connect(f"\0{address}")
            socket.send_fds(connection, [json.dumps([str(Path.cwd()), *sys.argv]).encode()], [1, 2])
            sys.exit(b"".join(iter(lambda: connection.recv(16), b"")) != _SUCCEEDED)


def _serve(listener: socket.socket) -> None:
    from importlib import import_module
    from multiprocessing import get_context
    from select import select

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the jobs and for Snakemake
    os.environ.pop(_ADDRESS, None)
    gc.disable()  # importing makes many objects and little garbage
    for name in _PRELOADED:
        import_module(name)
    gc.freeze()
    gc.enable()
    while sys.stdin not in select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as connection:
            _, user, _ = struct.unpack("iII", connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))
            if user == os.geteuid():
                request, streams, _, _ = socket.recv_fds(connection, 1 << 16, 2)
                if request:
                    get_context("fork").Process(target=_run, args=(listener, connection, request, streams)).start()
                for stream in streams:
                    os.close(stream)


def _run(listener: socket.socket, connection: socket.socket, request: bytes, streams: list[int]) -> None:
    from runpy import run_path
    from threading import Thread

    def end_with_the_script() -> None:
        with suppress(OSError):
            connection.recv(1)
        os._exit(1)

    listener.close()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for number, stream in enumerate(streams, 1):
        os.dup2(stream, number)
    Thread(target=end_with_the_script, daemon=True).start()
    folder, *sys.argv = json.loads(request)
    os.chdir(folder)
    run_path(sys.argv[0], run_name="__main__")
    connection.send(_SUCCEEDED)


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])))
