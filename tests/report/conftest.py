import math

import pytest

from tests.report.made_up import freeze, report, sampled, study_of

TITLE = "</title></script><img src=x onerror=alert(1)> $\\frac{ \x1b[2J"
NAMES = ['<a href="x">sand</a>', "=1+1</script><!--"]
SWEEP = {"theta": [[2, 1], [20, 2], [200, 20]], "cov": [0.1, 0.2], "mesh": [12], "opt": [0, 1], "soils.0.name": NAMES}


def outcome(theta, cov, _, opt, name):
    if not opt or (theta[0], cov, name) == (2, 0.1, NAMES[1]):
        return math.inf if opt else -math.inf
    return sampled(0.8 / cov - math.log10(theta[0]), warnings=f"<b>thin</b> by {theta[1]} m" * (cov == 0.2))


@pytest.fixture(scope="session")
def reported(tmp_path_factory):
    """The results of 24 cases like the default study's, with hostile text and one lower bound, in case 4."""
    folder = tmp_path_factory.mktemp("reported")
    study = study_of(folder, SWEEP, {"title": TITLE})
    return report(folder, freeze(folder, study, outcome, fos=lambda *labels: 1.4 if labels[3] else 0.6))
