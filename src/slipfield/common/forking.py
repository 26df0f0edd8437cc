"""Tasks that only write files, shared among copies of this process."""

import os
import sys
from collections.abc import Callable, Sequence
from multiprocessing import get_context

Task = Callable[[], None]


def do_all(tasks: Sequence[Task], cores: int) -> None:
    """The share of a copy that fails is done again here, so an error is raised as it would be on one core."""
    cores = min(cores, len(tasks)) if sys.platform == "linux" else 1  # elsewhere numpy may not survive a fork
    shares = [tasks[first::cores] for first in range(1, cores)]
    copies = [get_context("fork").Process(target=_do_share, args=(share, os.getpid()), daemon=True) for share in shares]
    for copy in copies:
        copy.start()
    for task in tasks[:: max(cores, 1)]:
        task()
    for copy, share in zip(copies, shares, strict=True):
        copy.join()
        for task in share if copy.exitcode else ():
            task()


def _do_share(tasks: Sequence[Task], parent: int) -> None:
    try:
        for task in tasks:
            if os.getppid() != parent:
                return
            task()
    except (Exception, KeyboardInterrupt):
        sys.exit(1)
