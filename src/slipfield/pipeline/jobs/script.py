"""What every job's script does: read its frozen inputs, do the work, and end a failure with its cause."""

import atexit
import gc
import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from slipfield.common.errors import DamagedFile, InputError
from slipfield.common.stopping import RUN_STOPPED, when_orphaned
from slipfield.pipeline.hand_over import CORES
from slipfield.results.job import Job


@contextmanager
def this_job() -> Iterator[Job]:
    """The job that the command line names. A script imports its work inside, where start-up is quicker."""
    when_orphaned(lambda: os._exit(1))
    gc.set_threshold(200_000)  # importing makes many objects and little garbage
    atexit.register(gc.freeze)  # or the interpreter would search them all again as it exits
    cores = os.environ.get(CORES, "1")
    frozen, *outputs = map(Path, sys.argv[1:])
    try:
        yield Job(
            json.loads(frozen.read_bytes()), frozen.parent.parent, outputs, int(cores) if cores.isdecimal() else 1
        )
    except DamagedFile as error:
        error.path.unlink()
        sys.exit(f"{error}. It was removed; run the same command again")
    except KeyboardInterrupt:
        sys.exit(RUN_STOPPED)
    except (InputError, OSError) as error:
        sys.exit(str(error))
