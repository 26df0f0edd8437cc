"""Ending at Ctrl-C or a kill, and with the process that started this one."""

import os
import signal
import time
from collections.abc import Callable
from contextlib import suppress
from threading import Thread
from typing import NoReturn

PARENT = "SLIPFIELD_PARENT"  # the id of the process that this one must not outlive
RUN_STOPPED = "The run was stopped; finished work is kept, so give the same command to go on."
WATCH_SECONDS = 0.1


def on_stop(handler: Callable[[int], None]) -> None:
    """For TERM, and for Ctrl-C unless that is ignored, as it is in a script's background job."""
    for number in (signal.SIGINT, signal.SIGTERM):
        if number == signal.SIGTERM or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda received, _: handler(received))


def exit_saying(sentence: str, number: int) -> NoReturn:
    """At once, with a shell's code for the signal. An exception would be swallowed while numba compiles."""
    with suppress(OSError):
        os.write(2, f"{sentence}\n".encode())
    os._exit(128 + number)


def when_orphaned(action: Callable[[], None]) -> None:
    """A process that gets KILL cannot pass it on, so its children watch for its end."""

    def watch(parent: int) -> None:
        while os.getppid() == parent:
            time.sleep(WATCH_SECONDS)
        action()

    if parent := os.environ.pop(PARENT, ""):
        Thread(target=watch, args=(int(parent),), daemon=True).start()
