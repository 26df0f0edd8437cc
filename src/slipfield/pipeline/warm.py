"""Workers that do the local jobs one after another, so that libraries and compiled code are loaded once.

Loading takes longer than many jobs do. `hand_over.py` gives a job's command line and its log to a server and waits.
That passes them to an idle worker, or forks a new one.
"""

import atexit
import gc
import os
import signal
import socket
import struct
import subprocess
import sys
import time
from contextlib import suppress

from slipfield.pipeline.hand_over import ADDRESS, CORES, SUCCEEDED

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_PRELOADED = ("netCDF4", "slipfield.pipeline.jobs.estimates_job", "slipfield.pipeline.jobs.design_job")
_MOST_IDLE_MB = 700  # a worker that has needed more ends, and so gives it back
_TIDY_SECONDS = 2  # between collections of garbage, which take as long as a small job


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
        atexit.register(os.environ.pop, ADDRESS, None)
        os.environ[ADDRESS] = listener.getsockname()[1:].decode()


def _serve(listener: socket.socket) -> None:
    from importlib import import_module
    from multiprocessing import get_context
    from select import select

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C ends a job's script, and its worker ends with that
    os.environ.pop(ADDRESS, None)
    gc.disable()  # importing makes many objects and little garbage
    for name in _PRELOADED:
        import_module(name)
    gc.freeze()
    gc.enable()
    workers: list[socket.socket] = []
    idle: list[socket.socket] = []
    while sys.stdin not in (ready := select([listener, sys.stdin, *workers], [], [])[0]):
        for worker in set(workers) & set(ready):
            if _says_it_is_idle(worker):
                idle.append(worker)
            else:
                workers, idle = ([other for other in listed if other is not worker] for listed in (workers, idle))
                worker.close()
        if listener not in ready:
            continue
        if not idle:
            ours, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
            workers, idle = [*workers, ours], [ours]
            with theirs:
                get_context("fork").Process(target=_work, args=(theirs, [listener, *workers])).start()
        with suppress(OSError), listener.accept()[0] as connection:
            _, user, _ = struct.unpack("iII", connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))
            if user == os.geteuid():
                socket.send_fds(idle.pop(), [b"job"], [connection.fileno()])  # the latest may hold this case's search
    for worker in workers:
        worker.close()


def _says_it_is_idle(worker: socket.socket) -> bool:
    """Or else it has ended."""
    with suppress(OSError):
        return bool(worker.recv(16))
    return False


def _work(server: socket.socket, inherited: list[socket.socket]) -> None:
    """A job that fails ends the worker, so that no other job meets what it left behind."""
    from resource import RUSAGE_SELF, getrusage

    for other in inherited:
        other.close()
    tidied = time.monotonic()
    while script := _next_script(server):
        _run(script)  # if it fails, the socket stays open until the log has the cause
        stays = getrusage(RUSAGE_SELF).ru_maxrss < 1024 * _MOST_IDLE_MB
        with suppress(OSError), script:
            if stays:
                server.send(b"idle")  # before the script ends, and the next one asks
            script.send(SUCCEEDED)
            script.shutdown(socket.SHUT_RDWR)
        if not stays:
            return
        if time.monotonic() > tidied + _TIDY_SECONDS:
            gc.collect()
            tidied = time.monotonic()


def _next_script(server: socket.socket) -> socket.socket | None:
    with suppress(OSError):
        for descriptor in socket.recv_fds(server, 16, 1)[1]:
            return socket.socket(fileno=descriptor)
    return None


def _run(script: socket.socket) -> None:
    from runpy import run_path
    from threading import Event, Thread

    def end_with_the_script() -> None:
        with suppress(OSError):
            script.recv(1)
        if not finished.is_set():
            os._exit(1)

    request, streams, _, _ = socket.recv_fds(script, 1 << 16, 2)
    if not request:
        sys.exit(1)
    for number, stream in enumerate(streams, 1):
        os.dup2(stream, number)
        os.close(stream)
    finished = Event()
    Thread(target=end_with_the_script, daemon=True).start()
    folder, os.environ[CORES], *sys.argv = map(os.fsdecode, request.split(b"\0"))
    os.chdir(folder)
    run_path(sys.argv[0], run_name="__main__")
    sys.stdout.flush()
    finished.set()


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])))
