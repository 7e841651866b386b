"""Small, seeded runs of the coverage audit and of the paper's figures."""

import numpy as np
import pytest

from benchmarks import audit, figures
from skcsband import oracles

pytestmark = pytest.mark.slow
LOOKS = audit.look_times(20, 1000)


@pytest.mark.parametrize("case", audit.CASES)
def test_the_band_rarely_misses(case):
    assert sum(audit.ever_misses(case, LOOKS, seed) for seed in range(20)) <= 1


def test_a_fixed_time_band_misses_in_about_half_the_runs():
    looks = audit.look_times(100, audit.ROWS)
    assert 0.35 < np.mean([audit.ever_misses(audit.DKW, looks, seed) for seed in range(200)]) < 0.65


class Overconfident(oracles.ClosedFormBernstein):
    """Half a standard error, with no regard for the looks or the other thresholds."""

    def lower(self, t, sums, log_delta):
        mean = sums[:, 0] / t
        return mean - 0.5 * np.sqrt(np.maximum(sums[:, 1] / t - mean**2, 0) / t)


@pytest.mark.filterwarnings("ignore::skcsband.WeightWarning")
@pytest.mark.parametrize("case", audit.CASES)
def test_each_case_catches_a_band_that_overclaims(case):
    assert any(
        audit.ever_misses(case, LOOKS, seed, oracle=Overconfident(), max_weight=None)
        for seed in range(5)
    )


def test_the_figures_draw(tmp_path, capsys):
    figures.main(["--out", str(tmp_path), "--rows", "1000"])
    assert {path.stem for path in tmp_path.iterdir()} == set(figures.FIGURES)
    assert capsys.readouterr().out.count("the default") == 2
