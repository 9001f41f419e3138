"""The summary of a policy."""

from hydrovalue.reports.summaries.parts import Summary, Table
from hydrovalue.reports.summaries.today import all_offers, today_tables
from hydrovalue.reports.wording import amount, counted, euros, horizon, number, percent, setting, week_ranges
from hydrovalue.value.policy import Policy
from hydrovalue.value.results import BidMiss

STOPPED = {"effort": "stopped at the work limit", "time limit": "stopped at the time limit"}


def policy_summary(policy: Policy) -> Summary:
    record = policy.record
    notes = list(record.notes)
    if is_risk_adjusted(policy):
        weight, tail = record.risk.weight, record.risk.tail
        notes.append(
            f"Profit and water values are risk-adjusted: each week weighs the mean by {1 - weight:g} "
            f"and the mean of the worst {100 * tail:g} % by {weight:g}."
        )
    profit = "Risk-adjusted profit" if is_risk_adjusted(policy) else "Expected profit"
    return Summary(
        title=f"Water values: {record.plant}",
        subtitle=f"{setting(policy.method, record.reserves)}, {horizon(policy.weeks, record.start)}",
        facts={
            f"{profit}, end value included": euros(policy.expected_profit_eur),
            **_training(policy),
            **miss_facts(record.bid_miss),
        },
        tables=[*today_tables(policy), _rules_at_risk(policy)],
        notes=[*notes, _run_note(policy)],
        details=[all_offers(policy), _source(policy)],
    )


def miss_facts(miss: BidMiss | None) -> dict[str, str]:
    """Return by how much the bids may be missed, if they may."""
    if not (miss and round(miss.bad_day_mwh + miss.expected_mwh)):
        return {}
    return {"Bids missed by": f"{number(miss.expected_mwh)} MWh, on a bad day {number(miss.bad_day_mwh)}"}


def is_risk_adjusted(policy: Policy) -> bool:
    return policy.record.risk.weight > 0


def planned_label(policy: Policy) -> str:
    return "Planned profit, risk-adjusted" if is_risk_adjusted(policy) else "Planned profit"


def _training(policy: Policy) -> dict[str, str]:
    if not (training := policy.record.training):
        return {}
    # With a head, the plan is bounded only at the head that it expects.
    is_bound = not training.planned_head
    stopped = STOPPED.get(training.stopped, training.stopped)
    followed = f"{euros(training.simulated_eur)} ± {number(training.standard_error_eur)}"
    error = f" ± {100 * training.gap_standard_error:.2f}" if training.gap_standard_error else ""
    facts = {
        "Upper bound" if is_bound else "Bound at the expected head": euros(training.bound_eur),
        "Following the plan": followed,
        "Gap": f"{percent(training.gap, 2)}{error}, {stopped} after {counted(training.rounds, 'iteration')}",
    }
    if training.water_values_moved is not None:
        values, prices = percent(training.water_values_moved), percent(training.unit_prices_moved)
        facts["Moved in the last iterations"] = f"water values {values}, units' prices {prices}"
    return facts


def _rules_at_risk(policy: Policy) -> Table:
    risks = policy.record.rules_at_risk
    rows = [[risk.rule, risk.inflow, week_ranges(risk.weeks)] for risk in risks]
    note = (
        "Broken if every week brings that planned inflow. The figures above include the expected penalties."
    )
    return Table("Rules at risk", ["Rule", "Inflow", "Weeks"], rows, note, text_columns=3)


def _run_note(policy: Policy) -> str:
    record = policy.record
    return (
        f"End value: {record.end_value}. Engine: {record.engine}. "
        f"Optimized in {number(record.optimize_seconds, 1)} s and {number(record.peak_memory_mb)} MB."
    )


def _source(policy: Policy) -> Table:
    facts = policy.record.source.items()
    rows = [[key, amount(value) if isinstance(value, float) else str(value)] for key, value in facts]
    return Table("Prices and inflows", ["Fact", "Value"], rows, text_columns=2)
