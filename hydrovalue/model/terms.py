"""The terms of reserve: the weeks and blocks that can be offered, and the hours that are sold already."""

import itertools
from dataclasses import dataclass

import numpy as np

from hydrovalue.arrays import Ints
from hydrovalue.model.market import Market
from hydrovalue.model.now import Now


@dataclass(frozen=True)
class Term:
    """Steps through which the plant holds one amount of reserve."""

    start: int
    stop: int
    sold_mw: tuple[float, float] | None
    """Upward and downward, what it must hold. None where it is free to offer."""

    @property
    def steps(self) -> slice:
        return slice(self.start, self.stop)

    def within(self, steps: slice) -> slice:
        """Return the part of these steps that the term covers, counted from the first of them."""
        return slice(max(self.start, steps.start) - steps.start, min(self.stop, steps.stop) - steps.start)


class Terms:
    """All terms in order. A week or block of which some hours are sold cannot be offered in the others."""

    def __init__(self, market: Market, now: Now, horizon_steps: int, outage_edges: Ints) -> None:
        """Sold hours are also split at the `outage_edges`, so that other turbines can take them over.

        What the plant has won already counts as sold, and a term whose gate has closed holds no more.
        """
        self.all: list[Term] = []
        if rules := market.rules:
            sold_mw = np.nan_to_num(market.sold_mw, nan=-1.0)
            if now.awarded_mw is not None:
                later_mw = sold_mw[now.step : now.step + len(now.awarded_mw)]
                later_mw[:] = np.fmax(later_mw, now.awarded_mw)
            edges = np.union1d(market.edges, horizon_steps)
            for begins, stop in itertools.pairwise(
                edges[edges.searchsorted(now.step, "right") - 1 :].tolist()
            ):
                start = max(begins, now.step)
                if start == now.step and now.reserve_mw and sold_mw[start:stop].max() < 0:
                    sold_mw[start:stop] = now.reserve_mw
                if sold_mw[start:stop].max() >= 0:
                    changes = start + 1 + np.flatnonzero(np.diff(sold_mw[start:stop], axis=0).any(axis=1))
                    changes = np.union1d(
                        changes, outage_edges[(start < outage_edges) & (outage_edges < stop)]
                    )
                    self.all += [
                        Term(start=first, stop=end, sold_mw=(sold_mw[first, 0], sold_mw[first, 1]))
                        for first, end in itertools.pairwise([start, *changes.tolist(), stop])
                        if sold_mw[first].max() > 0
                    ]
                elif rules.has_products and not market.has_closed(slice(begins, stop), now):
                    self.all.append(Term(start=start, stop=stop, sold_mw=None))
        self._starts = np.array([term.start for term in self.all])
        self._stops = np.array([term.stop for term in self.all])

    def touching(self, steps: slice) -> list[Term]:
        """Return the terms that share a step with these."""
        if steps.start == steps.stop:
            return []
        return self.all[
            self._stops.searchsorted(steps.start, "right") : self._starts.searchsorted(steps.stop)
        ]
