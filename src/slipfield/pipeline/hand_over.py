"""What Snakemake starts for each job: `python -IS hand_over.py SCRIPT ARGUMENT ...`.

It has a worker of `warm.py` run the script, and exits as that does. Where there is none, as on a cluster node, it
becomes the script. It imports next to nothing, since starting would otherwise cost more than a small job.
"""

import _socket
import os
import sys

ADDRESS = "SLIPFIELD_WARM_PROCESS"
CORES = "OMP_NUM_THREADS"  # Snakemake sets it to the threads that a job is given
SUCCEEDED = b"ok"
WATCH_SECONDS = 0.1


def _exit_code(address: str, command: list[str]) -> int:
    parent, connection = os.getppid(), _socket.socket(_socket.AF_UNIX, _socket.SOCK_SEQPACKET)
    connection.connect(f"\0{address}")
    request = b"\0".join(map(os.fsencode, [os.path.realpath("."), os.environ.get(CORES, "1"), *command]))
    streams = b"".join(number.to_bytes(4, sys.byteorder) for number in (1, 2))
    connection.sendmsg([request], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, streams)])
    connection.settimeout(WATCH_SECONDS)
    while os.getppid() == parent:  # a parent that gets KILL cannot pass it on
        try:
            return connection.recv(16) != SUCCEEDED
        except TimeoutError:
            continue
    return 1


if __name__ == "__main__":
    try:
        if address := os.environ.pop(ADDRESS, ""):
            sys.exit(_exit_code(address, sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
    except OSError:  # the workers are gone
        pass
    os.execv(sys.executable, [sys.executable, "-P", *sys.argv[1:]])
