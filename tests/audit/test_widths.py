import numpy as np
import pandas as pd
import pytest

import skcsband
from benchmarks import samples
from tests.helpers import ROOT, covers, width


@pytest.mark.parametrize(("values", "weights", "n", "params", "published"), samples.PAPER)
def test_the_papers_widths(values, weights, n, params, published):
    measured = samples.width(*samples.draw(values, weights, n), **params)
    assert measured == pytest.approx(published, rel=0.05)


@pytest.mark.parametrize(("values", "weights", "n", "params", "published", "most"), samples.DEFAULT)
def test_the_default_is_narrower(values, weights, n, params, published, most):
    assert samples.width(*samples.draw(values, weights, n), **params) <= most < published


@pytest.mark.parametrize(("low", "high", "most"), samples.TIES)
def test_width_at_a_tie(low, high, most):
    assert samples.tie_width(low, high) <= most


@pytest.mark.parametrize(("name", "items"), [("men", 34), ("women", 46)])
@pytest.mark.parametrize("oracle", ["auto", "ddrm"])
def test_open_bandit_logs(name, items, oracle):
    path = ROOT.parent / "shared" / "data" / f"open_bandit_{name}.csv"
    if not path.exists():
        pytest.skip("the Open Bandit sample is not distributed with the project")
    log = pd.read_csv(path)
    weights = 1 / (items * log["propensity_score"])
    answer = skcsband.cdf_band(log["item_id"], weights, oracle=oracle).cdf(np.arange(items))
    assert covers(answer, np.arange(1, items + 1) / items)
    assert width(answer) < 0.3
