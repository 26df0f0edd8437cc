"""The identities of tests/generated, on thousands of sections.

python -m benchmarks.roaming [SECTIONS [FIRST_SEED]]
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from slipfield.report.tables import markdown
from tests.generated.roaming import roam, unexplained

SEARCHED_PAIRS = 2


def by_identity(checks):
    for identity in dict.fromkeys(check.identity for check in checks):
        own = [check for check in checks if check.identity == identity]
        row = {"identity": identity}
        for kind in ("given", "circular search", "noncircular search"):
            held = [check.held for check in own if check.surface == kind]
            row[f"{kind}: broken of checked"] = f"{held.count(False):,} of {len(held):,}"
        yield row | {"without a warning": len(unexplained(own))}


def by_cause(checks):
    sections = Counter(cause for _, cause in {(check.seed, check.cause) for check in checks if not check.held})
    return [{"warning": cause or "none", "sections": count} for cause, count in sections.most_common()]


def report(checks_by_section):
    """Print each unexplained break as it comes, and then the tables. Returns whether there was any."""
    checks = []
    for found in checks_by_section:
        checks += found
        for check in unexplained(found):
            print(check, flush=True)
    for rows in (list(by_identity(checks)), by_cause(checks)):
        print(markdown(rows) if rows else "")
    return bool(unexplained(checks))


def main(sections=2000, first=0):
    with ProcessPoolExecutor() as pool:
        return report(pool.map(partial(roam, searched_pairs=SEARCHED_PAIRS), range(first, first + sections)))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
