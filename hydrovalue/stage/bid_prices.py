"""What divisible offers earn in tenders that pay as bid. The share that is held stands for a bid's chance."""

import numpy as np

from hydrovalue.stage.builder import StageBuilder
from hydrovalue.stage.offers import room_for_reserve_mw

CHANCES = np.array([0.0, 0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 1.0])
"""Between these the revenue is taken to be straight, which loses about 1 % of a margin."""


def add_bid_prices(builder: StageBuilder) -> None:
    """MW offered = the sum of pieces,  of which each further one earns less.

    A bid that is accepted with the chance p earns p * bid(p) for each MW of the band, and holds p of it on
    average. So the best p earns the margin of the best bid, whatever the reserve costs. `add_offer` has paid
    the market's plain price already, so the pieces earn the difference.
    """
    lp, problem, layout = builder.lp, builder.problem, builder.problem.reserve_layout
    market, setting = problem.market, builder.setting
    if not (market.marginal and market.rules) or setting.integer_offers or setting.chooses_own_reserve:
        return
    count, band_mw = np.array([(x.count, x.unit.band_mw) for x in layout.groups.values()]).T
    for term, held in builder.chosen.items():
        most_mw = count @ np.minimum(band_mw, room_for_reserve_mw(problem, term))
        hours = problem.discount(np.arange(term.start, term.stop) - setting.steps.start).sum()
        for side in market.rules.paid_sides:
            earned = CHANCES * market.marginal.at_chances(term.steps, side, CHANCES)
            slopes = np.minimum.accumulate(np.diff(earned) / np.diff(CHANCES))
            pieces = lp.columns("chance of a bid", len(slopes), upper=most_mw * np.diff(CHANCES))
            row = lp.expressions("offer as bid", 1, lower=0.0, upper=0.0)
            lp.terms.add(row, pieces, 1.0)
            lp.terms.add(row, held[(layout.up, layout.down)[side]], -1.0)
            plain = market.price_eur_mw_h[term.steps, side].mean()
            lp.earn(pieces, (slopes - plain) * hours * builder.step_hours)
