"""How one side's error budget is spread over thresholds, before any row is seen.

Thresholds are doubles, and the double ``x`` owns the real interval ``[x, nextafter(x))``.
`sign` is 1 for the lower side, and -1 for the upper side, whose thresholds are mirrored.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._typing import Floats
from .atoms import NO_ATOMS, LatticeAtoms, ListedAtoms
from .laws import Law, Reference, ScaleFree, Uniform

#: The support's finite ends together take this much of what the user's atoms leave.
_ENDS = 1 / 20
#: The scale-free law keeps this much when the user has said where values lie.
_NET = 0.15
#: The shares that are rounded to 0, 1, ..., 6 decimals, so that ties there are seen early.
_ROUNDED = np.array([0.10, 0.025, 0.07, 0.025, 0.01, 0.005, 0.015])
_SCALES = 10.0 ** np.arange(len(_ROUNDED))[:, None]
#: Covers the rounding error of the masses, so that their sum stays below 1.
_SHAVE = 1 - 1e-9


@dataclass(frozen=True, eq=False)
class Prior:
    """A probability measure over thresholds: point masses, and a continuous remainder."""

    support: tuple[float, float] = (-np.inf, np.inf)
    reference: Reference | None = None
    atoms: ListedAtoms | LatticeAtoms = NO_ATOMS

    @cached_property
    def ends(self) -> Floats:
        """The finite ends of the support."""
        return np.array([end for end in self.support if np.isfinite(end)])

    @cached_property
    def knowledge(self) -> Reference | Uniform | None:
        """The law that says where values lie, if the user gave one."""
        return self.reference or (Uniform(*self.support) if len(self.ends) == 2 else None)

    @cached_property
    def remainder(self) -> float:
        """The share that the point masses leave."""
        return (1 - self.atoms.total) * (1 - _ENDS * bool(len(self.ends))) * _SHAVE

    @np.errstate(under="ignore")
    def point_masses(self, thresholds: Floats, sign: int) -> Floats:
        """Return the share that each threshold holds as an atom or an end of the support."""
        x = sign * thresholds
        shares = self.atoms.at(x)
        for end in self.ends:
            shares[x == end] += (1 - self.atoms.total) * _ENDS / len(self.ends)
        return shares * _SHAVE

    @np.errstate(under="ignore")
    def cell_masses(self, knots: Floats, sign: int) -> Floats:
        """Return the mixture's mass on each cell ``[knots[i], knots[i + 1])``.

        An atom that is not a knot is left out, which can only widen the band.
        """
        # A rounded copy of a law gives a cell the mass of the values that round into it.
        edges = np.vstack([knots, _rounding_edges(knots)])
        copy, cell = np.nonzero(edges[:, :-1] < edges[:, 1:])
        a, b = edges[copy, cell], edges[copy, cell + 1]
        if sign < 0:
            a, b = -b, -a
        mass = sum(share * law.mass(a, b) for share, law in self._blend)
        mass *= np.append(1 - _ROUNDED.sum(), _ROUNDED)[copy]
        continuous = np.bincount(cell, mass, len(knots) - 1)
        return self.remainder * continuous + self.point_masses(knots[:-1], sign)

    @cached_property
    def _blend(self) -> list[tuple[float, Law]]:
        net = ScaleFree(*self.support)
        return [(1.0, net)] if self.knowledge is None else [(_NET, net), (1 - _NET, self.knowledge)]


@np.errstate(over="ignore", under="ignore")
def _rounding_edges(knots: Floats) -> Floats:
    """Return the least real that rounds to each knot or above, for each number of decimals.

    Each row is a fixed nondecreasing function of the knot, so the cells' preimages are
    disjoint whatever the knots are.
    """
    limit = 2.0**50 / _SCALES
    units = np.rint(knots * _SCALES)
    # Division is correctly rounded, so this is the double that the decimal is read as.
    units += units / _SCALES < knots
    rounded = np.minimum(np.maximum((units - 0.5) / _SCALES, -limit), limit)
    return np.where(np.abs(knots) < limit, rounded, knots)
