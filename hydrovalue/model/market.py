"""The reserve market: when offers are made, and what they are paid."""

import logging
from dataclasses import dataclass, field, replace

import numpy as np

from hydrovalue.arrays import Floats, Ints
from hydrovalue.inputs.config.market import ReservePrice
from hydrovalue.inputs.config.root import Config
from hydrovalue.model.as_bid import marginal_prices
from hydrovalue.model.build import build_plant
from hydrovalue.model.gates import Gate
from hydrovalue.model.marginal_prices import MarginalPrices
from hydrovalue.model.now import Now
from hydrovalue.model.offers import Offer, OfferRules
from hydrovalue.model.reserve_prices import Known, Product, reserve_prices
from hydrovalue.model.sold_reserve import holdable_mw, sold_reserve_mw
from hydrovalue.model.time import Timeline

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Market:
    timeline: Timeline
    rules: OfferRules | None
    """None without reserves."""
    price_eur_mw_h: Floats
    """By step, upward and downward. A symmetric band is paid as upward reserve."""
    edges: Ints
    """The steps at which each offer's week or block starts, and last the end."""
    in_blocks: bool = False
    shortfall_eur_mwh: float = 0.0
    called_eur_mw_h: tuple[float, float] = (0.0, 0.0)
    """What the energy called from a MW held earns, upward and downward."""
    notes: tuple[str, ...] = ()
    """What a reader of the results should know about these prices."""
    tendered_eur_mw_h: Floats | None = None
    """In a backtest, the prices that each tender turns out to have. The others are then a forecast."""
    backing_hours: float = 0.0
    """The reservoirs above a turbine must hold the water to deliver its upward reserve for this long."""
    sold_mw: Floats = field(kw_only=True)
    """By step, upward and downward: the plant holds exactly this. NaN where it is free to offer."""
    calendar_weeks: bool = False
    """Whether reserve is weekly and runs from Monday to Sunday, rather than by the horizon's weeks."""
    short_mw: Floats = field(kw_only=True)
    """Like `sold_mw`, what is sold beyond it, as outages leave the turbines no room. It has no NaN."""
    gate: Gate | None = None
    """Without one, every term is open."""
    only_sold: bool = False
    """Whether the user asked for no offers."""
    marginal: MarginalPrices | None = None
    """Where tenders pay as bid. `price_eur_mw_h` is then what reserve that costs nothing earns on average."""
    marginal_at_gate: MarginalPrices | None = None
    """In a backtest, the same as it is expected at each tender's gate."""

    @property
    def with_reserves(self) -> bool:
        """Whether a run counts as one with reserves. One without them still holds what is sold."""
        return self.rules is not None and not self.only_sold

    def has_closed(self, term: slice, now: Now) -> bool:
        """Return whether the tender for a week or a block has closed."""
        return self.gate is not None and self.gate.has_closed(self.timeline, term, now)

    @classmethod
    def closed(cls, timeline: Timeline) -> "Market":
        """Return a market with no reserves."""
        return cls(
            timeline=timeline,
            rules=None,
            price_eur_mw_h=np.zeros((timeline.steps, 2)),
            edges=timeline.week_edges,
            sold_mw=np.full((timeline.steps, 2), np.nan),
            short_mw=np.zeros((timeline.steps, 2)),
        )

    def terms(self, steps: slice) -> list[slice]:
        """The weeks or blocks that these steps touch, cut to them."""
        inner = self.edges[(self.edges > steps.start) & (self.edges < steps.stop)].tolist()
        return [slice(a, b) for a, b in zip([steps.start, *inner], [*inner, steps.stop], strict=True)]

    def paid_eur_mw(self, steps: slice) -> Floats:
        """Upward and downward, for holding a MW through these steps and for the energy called from it."""
        return np.asarray(
            (self.price_eur_mw_h[steps] + self.called_eur_mw_h).sum(axis=0) * self.timeline.step_hours
        )

    def revenue_eur(self, steps: slice, offers: list[Offer]) -> Floats:
        return np.asarray(np.array([offer.total_mw for offer in offers]) @ self.paid_eur_mw(steps))

    def revealing(self, actual: "Market") -> "Market":
        return replace(self, tendered_eur_mw_h=actual.price_eur_mw_h, marginal_at_gate=actual.marginal)

    def drawn_eur_mw_h(self, random: np.random.Generator) -> Floats | None:
        """By step and direction, return a draw of each tender's marginal price, if tenders pay as bid."""
        if self.marginal is None:
            return None
        scores = random.standard_normal((len(self.edges) - 1, 2))
        return self.marginal.at_scores(scores.repeat(np.diff(self.edges), axis=0))

    def foreseen(self, marginal_eur_mw_h: Floats | None) -> "Market":
        """Return the market of a bidder who knows these marginal prices, if any, and so is paid them."""
        if marginal_eur_mw_h is None:
            return self
        return replace(
            self, price_eur_mw_h=np.where(np.isnan(self.sold_mw), marginal_eur_mw_h, self.price_eur_mw_h)
        )

    def known_until(self, step: int) -> "Market":
        """The tenders at hand count as known: a bid at its break-even price wins just where it pays."""
        if self.tendered_eur_mw_h is None:
            return self
        return replace(
            self, price_eur_mw_h=np.vstack([self.tendered_eur_mw_h[:step], self.price_eur_mw_h[step:]])
        )

    def from_week(self, week: int) -> "Market":
        first = self.timeline.week(week).start
        return replace(
            self,
            timeline=self.timeline.during_weeks(week, self.timeline.weeks),
            price_eur_mw_h=self.price_eur_mw_h[first:],
            edges=np.unique(np.maximum(self.edges - first, 0)),
            sold_mw=self.sold_mw[first:],
            short_mw=self.short_mw[first:],
            marginal=self.marginal and self.marginal.during(slice(first, None)),
        )


def build_market(
    config: Config,
    timeline: Timeline,
    known: Known = "all",
    first_week: int = 0,
    calendar_weeks: bool = False,
    offers: bool = True,
    at_step: int = 0,
) -> Market:
    """Build the market from `first_week` of the timeline on.

    With `calendar_weeks`, weekly reserve runs from local Monday to Sunday, whatever the first day is.
    Without `offers`, the plant only holds what is sold. A replan begins `at_step`.
    """
    spec, notes = config.market, list[str]()
    promised_mw = sold_mw = sold_reserve_mw(config, timeline)
    if (promised_mw > 0).any():
        sold_mw = holdable_mw(build_plant(config, timeline), promised_mw)
    elif not offers:
        return Market.closed(timeline).from_week(first_week)
    short_mw = np.nan_to_num(promised_mw - sold_mw).round(9)
    products: dict[Product, ReservePrice | None] = {
        "symmetric": spec.reserve_price_eur_mw_h,
        "up": spec.reserve_up_price_eur_mw_h,
        "down": spec.reserve_down_price_eur_mw_h,
    }
    priced = {product: given for product, given in products.items() if given is not None}
    prices, is_as_bid = np.zeros((timeline.steps, 2)), spec.reserve_pricing == "as_bid"
    for product, given in priced.items():
        prices[:, int(product == "down")] = (1 - spec.reserve_haircut) * reserve_prices(
            config, timeline, product, given, known, first_week, notes, calendar_weeks
        )
    symmetric, up, down = (given is not None for given in products.values())
    has_bands = any(turbine.reserve for turbine in config.plant.turbines)
    if (symmetric or up or down) and not has_bands:
        log.warning(f"{config.path}: the market has a reserve price, but no turbine has a reserve band")
    if not (has_bands and (symmetric or up or down or (promised_mw > 0).any())):
        return replace(Market.closed(timeline), short_mw=short_mw).from_week(first_week)
    called_up, called_down = (
        calls.share * calls.price_eur_mwh if calls else 0.0
        for calls in (spec.reserve_up_activation, spec.reserve_down_activation)
    )
    if spec.reserve_block_hours:
        edges = timeline.clock_edges(spec.reserve_block_hours)
    else:
        edges = timeline.calendar_week_edges if calendar_weeks else timeline.week_edges
    if not (symmetric or up or down):
        notes.append("The market has no reserve price, so the reserve that is sold is held unpaid.")
    now, marginal = max(at_step, timeline.week(first_week).start), None
    if is_as_bid:
        marginal = marginal_prices(config, timeline, edges, priced, prices, known, now, notes)
    return Market(
        timeline=timeline,
        rules=OfferRules(
            least_mw=spec.reserve_min_bid_mw,
            up=up and offers,
            down=down and offers,
            step_mw=None if symmetric and offers else spec.reserve_step_mw,
        ),
        price_eur_mw_h=marginal.costless_eur_mw_h if marginal else prices,
        edges=edges,
        in_blocks=spec.reserve_block_hours is not None,
        shortfall_eur_mwh=spec.shortfall_penalty_eur_mwh,
        called_eur_mw_h=(called_up, -called_down),
        notes=tuple(dict.fromkeys(notes)),
        backing_hours=spec.reserve_backing_hours,
        sold_mw=sold_mw,
        calendar_weeks=calendar_weeks and not spec.reserve_block_hours,
        short_mw=short_mw,
        gate=Gate.of_reserve(config),
        only_sold=not offers,
        marginal=marginal,
    ).from_week(first_week)
