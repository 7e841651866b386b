"""What a comparison from one log knows beyond its two bands."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from .evidence import BETS, UNBOUNDED, Evidence


class RowCounts(NamedTuple):
    """Each arm's own rows, missing values and units, and the rows that are in neither arm."""

    rows: list[int]
    missing: list[int]
    omitted: bool
    neither: int = 0
    units: list[int] | None = None


class Findings(NamedTuple):
    """The rows, and the evidence on each statistic that has a bet.

    A statistic is "distribution", "mean" or a quantile's level.
    """

    counts: RowCounts
    bets: Mapping[Any, Evidence]

    def dump(self) -> dict[str, Any]:
        """Return plain data for a pickle."""
        bets = {statistic: evidence.dump() for statistic, evidence in self.bets.items()}
        return {**self._asdict(), "counts": self.counts._asdict(), "bets": bets}

    @classmethod
    def load(cls, state: dict[str, Any]) -> "Findings":
        """Invert `dump`."""
        bets = {statistic: Evidence.load(saved) for statistic, saved in state["bets"].items()}
        return cls(**{**state, "counts": RowCounts(**state["counts"]), "bets": bets})

    @classmethod
    def from_format_2(cls, counts: dict[str, Any], saved: dict[str, Any] | None) -> "Findings":
        """Read the one wealth of format 2, whose bounds on the means came with no wealth apart."""
        if saved is None:
            return cls(RowCounts(**counts), {})
        bets = {
            "distribution": Evidence(saved["log_wealth"], BETS / 2, strongest=saved["strongest"]),
            "mean": Evidence((UNBOUNDED[0],) * 2, BETS / 2, difference=lambda: saved["means"]),
        }
        return cls(RowCounts(**counts), bets)
