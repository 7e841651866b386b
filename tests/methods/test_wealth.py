"""The wealth behind the mixture is a supermartingale, checked by enumeration."""

import itertools

import numpy as np
import pytest

import skcsband
from skcsband._methods.bets import Bets
from skcsband._methods.mixture import Mixture
from skcsband._methods.union import Union
from skcsband.oracles import Betting

ROWS = 4
CHANCES = (0.0, 0.03, 0.5, 1.0)


def wealth(bets, rows, mean):
    weights, below = np.array(rows, dtype=float).T
    log_wealth = bets.gains(weights) @ below + bets.losses(weights) @ (1 - below)
    log_wealth -= len(rows) * (np.log1p(-bets.down) + np.log1p(bets.slopes * mean))
    return bets.prior @ np.exp(log_wealth)


def best_mean_wealth(bets, weight_law, rows=(), total=0.0):
    """The most that a source earns by picking each law, and when to stop, from the past."""
    stop = wealth(bets, rows, total / len(rows)) if rows else 0.0
    if len(rows) == ROWS:
        return stop
    go_on = (
        sum(
            p * chance * best_mean_wealth(bets, weight_law, (*rows, (w, below)), total + mean)
            for (w, p), (below, chance) in itertools.product(weight_law, ((1, mean), (0, 1 - mean)))
            if chance
        )
        for mean in CHANCES
    )
    return max(stop, *go_on)


@pytest.mark.parametrize(
    ("weight_law", "max_weight"),
    [
        ([(1, 1.0)], None),
        ([(1, 1.0)], 1),
        ([(0, 0.75), (4, 0.25)], None),
        ([(0, 0.75), (4, 0.25)], 4),
        ([(0.5, 0.8), (3, 0.2)], 3),
    ],
)
def test_no_drifting_source_earns_more_than_one(weight_law, max_weight):
    assert best_mean_wealth(Bets.of(Betting(), max_weight), weight_law) == pytest.approx(
        1, abs=1e-12
    )


def test_the_enumeration_catches_clipped_weights_under_max_weight():
    assert best_mean_wealth(Bets.of(Betting(), 2), [(0, 0.75), (2, 0.25)]) > 1.01


@pytest.mark.parametrize("max_weight", [None, 1, 4, 1e6, 1e300])
def test_bets_have_unit_mass_and_stay_solvent(max_weight):
    bets = Bets.of(Betting(), max_weight)
    assert bets.prior.sum() == pytest.approx(1, abs=1e-14)
    assert (bets.down * (max_weight or 1e308) < 1).all()


@pytest.mark.parametrize(("cls", "method"), [(Mixture, "mixture"), (Union, "union")])
def test_each_side_gets_half_of_alpha(monkeypatch, cls, method):
    budgets, side = {}, cls.side

    def spy(self, pool, t, prior, sign, log_budget):
        budgets[sign] = np.exp(log_budget)
        return side(self, pool, t, prior, sign, log_budget)

    monkeypatch.setattr(cls, "side", spy)
    skcsband.cdf_band([1, 2, 3], alpha=0.1, method=method)
    assert budgets == pytest.approx({1: 0.05, -1: 0.05})
