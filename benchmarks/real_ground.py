"""The identities of zones, sloping bases, reinforcement, strengths and loads, on hundreds of sections.

python -m benchmarks.real_ground [SECTIONS [FIRST_SEED]]
"""

import sys

from benchmarks.roaming import by_cause, by_identity
from slipfield.report.tables import markdown
from tests.generated.real_ground import roam_real_ground
from tests.generated.roaming import unexplained

SEARCHED_EVERY = 7  # sections; it shares no factor with the numbers of searches and identities that take turns


def main(sections=300, first=0):
    checks = []
    for seed in range(first, first + sections):
        checks += (found := roam_real_ground(seed, searched=seed % SEARCHED_EVERY == 0))
        for check in unexplained(found):
            print(check, flush=True)
    for rows in (list(by_identity(checks)), by_cause(checks)):
        print(markdown(rows) if rows else "")
    return bool(unexplained(checks))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
