"""The default method: one wealth, averaged over bets and thresholds."""

from dataclasses import dataclass

import numpy as np

from .._typing import Floats, Ints
from ..oracles._betting import best_alone, break_even
from ..oracles._nodes import Nodes
from .bets import Bets, weight_histograms
from .knots import choose_knots
from .pool import Pool
from .prior import Prior

_KNOTS = 4000
_BLOCK = 1024
_PROBES = 32
# A bet is skipped in a block if it holds less than exp(-this) of the best one's wealth.
_NEGLIGIBLE = 6.0


@dataclass(frozen=True, eq=False)
class Mixture:
    """One side of the mixture band.

    `missing` is the histogram, over `nodes`, of the weights of the rows that count in `t`
    but lie above every threshold.
    """

    bets: Bets
    nodes: Nodes
    missing: Floats

    @np.errstate(under="ignore", over="ignore", divide="ignore")
    def side(
        self, pool: Pool, t: int, prior: Prior, sign: int, log_budget: float
    ) -> tuple[Floats, Floats]:
        """Return thresholds, and a lower bound on the CDF at each."""
        knots = choose_knots(pool, prior, sign, _KNOTS)
        log_mass = np.log(prior.cell_masses(knots, sign))
        # Every threshold in a cell has at least the rows of its left knot at or below it, and
        # a bucket counts only once it is whole. The wealth rises with each such row.
        stops = np.append(np.searchsorted(pool.high, knots[:-1], side="right"), len(pool))
        weights, counts = weight_histograms(pool, self.nodes, stops)

        bets, slopes = self.bets, self.bets.slopes
        losses = bets.losses(weights)
        # The log wealth is `start + swing @ counts`: every row begins above the threshold.
        swing = bets.gains(weights) - losses
        start = np.log(bets.prior) + log_budget + losses @ counts[-1] - t * np.log1p(-bets.down)
        start += bets.losses(self.nodes.points) @ self.missing

        bounds = np.zeros(len(log_mass))
        carried = np.full(len(start), -np.inf)
        for first in range(0, len(bounds), _BLOCK):
            block = slice(first, min(first + _BLOCK, len(bounds)))
            probes = np.linspace(first, block.stop - 1, _PROBES).astype(int)
            mass = np.logaddexp.reduce(log_mass[block]) - np.log(block.stop - first)
            rough = swing @ counts[probes].T + np.clip(log_mass[probes], mass - 40, None)
            live = _contenders(t, slopes, rough + start[:, None])
            terms = swing[live] @ counts[block].T + log_mass[block]
            terms[:, 0] = np.logaddexp(terms[:, 0], carried[live])
            # A bet that sat out a block lacks that block's cells, which only lowers its sum.
            log_wealth = np.logaddexp.accumulate(terms, axis=1)
            carried[live] = log_wealth[:, -1]
            bounds[block] = break_even(t, slopes[live], log_wealth + start[live, None])
        # A cell may be used from its last threshold on.
        return np.nextafter(knots[1:], -np.inf), bounds


def _contenders(t: int, slopes: Floats, log_stakes: Floats) -> Ints:
    """Return the bets that hold a fair part of the wealth near the bound, in any column."""
    bound = np.clip(best_alone(t, slopes, log_stakes), 0.0, 1.0)
    log_terms = log_stakes - t * np.log1p(slopes[:, None] * bound)
    close = log_terms >= log_terms.max(axis=0) - _NEGLIGIBLE
    # Where nothing is rejected yet, only the richest bet is near to doing so.
    close[:, bound == 0] = False
    close[log_terms.argmax(axis=0)] = True
    return np.flatnonzero(close.any(axis=1))
