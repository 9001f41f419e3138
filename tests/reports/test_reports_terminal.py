import io
import sys

import pytest
from test_reports_samples import make_backtest, make_comparison, make_policy, make_simulation, offer

from hydrovalue.reports import terminal


@pytest.fixture
def shown(capsys, monkeypatch):
    """The lines printed, each within 80 columns, with runs of spaces closed up."""
    monkeypatch.delenv("FORCE_COLOR", raising=False)

    def lines_of(show, result):
        show(result)
        output = capsys.readouterr()
        assert not output.err
        assert "…" not in output.out
        assert max(map(len, output.out.splitlines())) <= 80
        return [" ".join(line.split()) for line in output.out.splitlines()]

    return lines_of


def test_policy_gives_the_numbers_for_today(shown):
    assert {
        "Expected profit, end value included 31,234,567 EUR",
        "lake 50 50.0 0.04321 43.21",
        "turbine generate above 44.44",
        "pump pump below 33.33",
        "±40 MW best 17.25 20.00 +1,234",
        "±80 MW cannot be held n/a 20.00 n/a",
    } <= set(shown(terminal.show_policy, make_policy()))


def test_a_risk_adjusted_profit_is_not_called_expected(shown):
    text = " ".join(shown(terminal.show_policy, make_policy(risk={"weight": 0.3, "tail": 0.2})))
    assert "Expected profit" not in text
    assert "the mean by 0.7 and the mean of the worst 20 % by 0.3" in text


def test_of_many_offers_those_that_gain_most_are_shown(shown):
    offers = [offer(mw, 0, 100.0 * mw, best=mw == 20) for mw in range(1, 21)]
    policy = make_policy(today=make_policy().summary["today"] | {"offers": offers})
    lines = shown(terminal.show_policy, policy)
    assert [line.split()[0] for line in lines if "MW up" in line] == [str(mw) for mw in range(20, 8, -1)]
    assert "of 20" in " ".join(lines)


def test_names_are_not_markup_and_long_ones_leave_numbers_whole(shown):
    lines = shown(terminal.show_policy, make_policy(lakes=("[/red] :smile:", "x" * 150)))
    assert "[/red] :smile: 50 50.0 0.04321 43.21" in lines
    assert sum(line.count("x") for line in lines if line.startswith("x")) == 150


def test_breaches_are_summed_by_rule(shown):
    breach = {"rule": "winter", "share_of_samples": 0.5, "unit": "Mm³", "mean_penalty_eur": 1000.0}
    breaches = [breach | {"week": week, "worst_amount": week / 1000} for week in (3, 4, 5, 9)]
    bound = {"kind": "perfect foresight", "mean_eur": 4e5, "standard_error_eur": None, "gap": 0.232}
    broken = [breach | {"amount_if_broken": 0.021, "mean_penalty_eur": 4000.0, "is_money": False}]
    simulation = make_simulation(make_policy(), 1, breaches=breaches, broken_rules=broken, bound=bound)
    lines = shown(terminal.show_simulation, simulation)
    assert {
        "winter 3-5, 9 50.0 % 0.021 Mm³ 4,000 no",
        "Relative standard deviation n/a",
        "Gap, as a share of the bound 23.20 %",
        "Total 306,212",
    } <= set(lines)


def test_comparison_reads_without_and_with_reserves(shown):
    assert {
        "Simulated profit, without / with reserves",
        "3 deterministic week 33.000 / 33.500 12.19 % / 12.19 % 29.000 / 29.000",
        "with 4 minus 3 4 +1,000,000 +900,000 +4,100,000",
        "without 80.0 %",
    } <= set(shown(terminal.show_comparison, make_comparison(methods=(1, 2, 3, 4, 5))))


def test_one_sample_names_no_winner(shown):
    lines = shown(terminal.show_comparison, make_comparison(settings=(False,), samples=1))
    assert "without 4 minus 3 unclear +1,000,000 n/a n/a" in lines


def test_backtest_stands_beside_perfect_foresight(shown):
    lines = shown(terminal.show_backtest, make_backtest(make_policy()))
    assert {"Profit 306,212 EUR", "Share of perfect foresight 76.6 %", "Every rule was met."} <= set(lines)


def test_an_ascii_only_output_does_not_fail(monkeypatch):
    output = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    monkeypatch.setattr(sys, "stdout", output)
    terminal.show_policy(make_policy(lakes=("Émosson",)))
    output.seek(0)
    assert "\\xc9mosson" in output.read()
