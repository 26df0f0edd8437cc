"""The identities of zones, sloping bases, reinforcement, strengths and loads, on hundreds of sections.

python -m benchmarks.real_ground [SECTIONS [FIRST_SEED]]
"""

import sys

from benchmarks.roaming import report
from tests.generated.real_ground import roam_real_ground

SEARCHED_EVERY = 7  # sections; it shares no factor with the numbers of searches and identities that take turns


def main(sections=300, first=0):
    return report(
        roam_real_ground(seed, searched=seed % SEARCHED_EVERY == 0) for seed in range(first, first + sections)
    )


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
