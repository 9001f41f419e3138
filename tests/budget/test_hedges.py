"""The hedge book, the advised hedges, and what counts as cash."""

import numpy as np
import pandas as pd
import pytest
import yaml
from invented_history import START, write_history
from plants import PEAK, lake, turbine, write_case, write_model

from hydrovalue import InputError, backtest, load_config, optimize, simulate
from hydrovalue.model.hedges import HedgeBook
from hydrovalue.model.time import Timeline
from hydrovalue.study.hedging import Exposure

pytestmark = pytest.mark.slow


def hedge(mw, period="2027", product="base", price=91):
    return {"period": period, "product": product, "mw": mw, "price_eur_mwh": price}


def river(hedges=()):
    """10 m³/s give a steady 36 MW, and cannot be stored. The three weeks span two quarters."""
    return {
        "plant": {
            "reservoirs": [{"name": "intake", "kind": "seasonal", "capacity_mm3": 1e-6}],
            "turbines": [{"name": "turbine", "from": "intake", "power_mw": 72, "flow_m3s": 20}],
        },
        "horizon": {"start": "2027-03-22", "weeks": 3, "end_value_eur_m3": 0},
        "training": {"effort": 0.03},
        "model": {
            "prices": {"mean_eur_mwh": 80, "winter_hours": [0.8] * 8 + [1.2] * 12 + [0.8] * 4},
            "inflows": {"monthly_m3s": {"intake": [10] * 12}, "volatility": 0},
        },
        "hedges": hedges,
    }


@pytest.fixture(scope="module")
def policy():
    return optimize(river([]), jobs=1)


def rows(result, quantity):
    return result.outlook.query("quantity == @quantity").set_index("period")


def test_a_fully_hedged_river_has_the_same_cash_in_every_sample(policy, caplog):
    result = simulate(river([hedge(36)]), policy, samples=8, jobs=1)
    hedged, unhedged = rows(result, "hedged_cash_eur"), rows(result, "cash_eur")
    assert hedged.hours.to_dict() == {
        "2027-03": 239,
        "2027-04": 265,
        "2027-Q1": 239,
        "2027-Q2": 265,
        "2027": 504,
    }
    for key in ("mean", "p10", "p90"):
        assert hedged[key].tolist() == pytest.approx((36 * 91 * hedged.hours).tolist(), rel=1e-5)
    assert result.paths.hedged_cash_eur.tolist() == pytest.approx([36 * 91 * 168] * 24, rel=1e-5)
    assert (unhedged.p90 > 1.05 * unhedged.p10).all()
    assert rows(result, "hedged_mwh")["mean"].tolist() == (36 * hedged.hours).tolist()
    assert "other inputs" not in caplog.text, "the policy fits a config that differs only in its hedges"


@pytest.mark.parametrize(
    ("book", "samples", "base_mw", "peak_mw"),
    [
        ([hedge(12)], 8, 24, 0),
        ([hedge(12)], 2, 24, 0),
        ([hedge(50), hedge(-4), hedge(10, product="Peak")], 8, -10, -10),
    ],
)
def test_the_rest_of_a_steady_river_is_to_be_sold(policy, book, samples, base_mw, peak_mw):
    result = simulate(river(book), policy, samples=samples, jobs=1)
    assert rows(result, "sell_base_mw")["mean"].tolist() == pytest.approx([base_mw] * 5, abs=0.01)
    assert rows(result, "sell_peak_mw")["mean"].tolist() == pytest.approx([peak_mw] * 5, abs=0.01)


def test_hedges_change_no_water_value_and_no_profit(tmp_path):
    plain = yaml.safe_load(write_model(tmp_path, weeks=1, training={"effort": 0.03}).read_text())
    one, other = (simulate(plain | {"hedges": x}, samples=2, jobs=1) for x in ([], [hedge(80, "2024")]))
    pd.testing.assert_frame_equal(one.policy.water_values, other.policy.water_values)
    assert one.profits_eur.tolist() == other.profits_eur.tolist()
    assert one.report["inputs_sha256"] == other.report["inputs_sha256"]


def exposure(book, highest_mw=100.0):
    """A week from Monday, 3 May 2027, of a plant without pumps."""
    timeline = Timeline.of_weeks(pd.Timestamp("2027-05-03").date(), 1, "Europe/Zurich")
    return Exposure(
        HedgeBook.of(load_config(river(book)), timeline), np.zeros(168), np.full(168, highest_mw), timeline
    )


@pytest.mark.parametrize(("highest_mw", "expected_mw"), [(100, [20, 30]), (40, None)])
def test_the_advice_is_the_steadiest_that_the_plant_can_deliver(highest_mw, expected_mw):
    """The cash follows 20 MW off peak and 50 in the peak, though the plant sells 35 in both on average."""
    random = np.random.default_rng(1)
    eur_mw = (60 + random.normal(0, 10, 400) + random.normal(0, 5, (2, 400))) * [[108], [60]]
    cash_eur = [20, 50] @ eur_mw + random.normal(0, 2000, 400)
    found = exposure([], highest_mw).advice(slice(0, 168), cash_eur, 35 * eur_mw, eur_mw)
    grid_mw = np.mgrid[0 : highest_mw + 0.1 : 1, 0 : highest_mw + 0.1 : 1].reshape(2, -1).T
    off_peak_mw, peak_mw = grid_mw[(cash_eur - grid_mw @ eur_mw).var(axis=1).argmin()]
    assert found[2:] == pytest.approx(expected_mw or [off_peak_mw, peak_mw - off_peak_mw], abs=0.7)
    assert found.sell_base_mw + found.sell_peak_mw <= highest_mw + 1e-6


def test_no_hour_is_oversold_where_the_book_covers_a_part_of_the_period():
    eur_mw = np.random.default_rng(1).normal(60, 10, (2, 50)) * [[108], [60]]
    found = exposure([hedge(90, "ENOD0405-27")]).advice(slice(0, 168), [70, 70] @ eur_mw, 80 * eur_mw, eur_mw)
    assert found[2:] == pytest.approx([10, 0], abs=1e-6)


def test_prices_that_sum_to_almost_nothing_give_no_hedge_beyond_the_plant(tmp_path):
    """The peak's prices sum to 30 EUR/MW, and its sales to 30 * 40 * 100 EUR: a ratio of 4,000 MW."""
    prices = np.where(PEAK, np.where(np.arange(168) % 2, 40, -39), 80)
    config = write_case(tmp_path, [lake(100, 200)], prices=prices, end_value=0.005, start="2027-06-07")
    means = (
        simulate(config, samples=1, jobs=1).outlook.query("period == '2027'").set_index("quantity")["mean"]
    )
    assert means[["base_hedge_mw", "peak_hedge_mw", "sell_base_mw", "sell_peak_mw"]].tolist() == [100, 0] * 2


@pytest.mark.parametrize(("penalty", "is_money"), [({}, False), ({"penalty_eur_m3": 10}, True)])
def test_only_a_rules_own_penalty_is_cash(tmp_path, penalty, is_money):
    """The lake is 1 Mm³ short of the rule, and nothing flows in."""
    rule = {"name": "view", "kind": "min_filling", "reservoir": "lake", "filling_mm3": 6} | penalty
    result = simulate(write_case(tmp_path, [lake(5)], rules=[rule], start="2027-05-03"), samples=1, jobs=1)
    means = result.outlook.query("period == '2027'").set_index("quantity")["mean"]
    paid_eur = -1e7 * is_money
    assert means[["cash_eur", "penalties_eur", "default_penalties_eur"]].tolist() == pytest.approx(
        [paid_eur, paid_eur, -1e7 - paid_eur]
    )
    assert result.paths.cash_eur.sum() == pytest.approx(paid_eur) and means["breach_share"] == (not is_money)
    assert result.profits_eur == pytest.approx([-1e7])
    (broken,) = result.report["broken_rules"]
    assert (broken["share_of_samples"], broken["amount_if_broken"]) == pytest.approx((1, 1))


def test_a_backtest_settles_a_file_of_hedges_at_the_real_prices(tmp_path):
    horizon = {"weeks": 3, "end_value_eur_m3": 0.09, "step_minutes": 15}
    plant = {"reservoirs": [lake(10)], "turbines": [turbine()]}
    path = write_history(tmp_path / "case", hedges="book.csv", horizon=horizon, plant=plant, market={})
    book = "Deal;Period;Product;MW;Price (EUR/MWh)\nA;Oct 20;Base load;20,5;48,25\n"
    book += "B;Q4 20;PEAK;-10;55\nC;Cal 22;base;9;9\n"
    (path.parent / "book.csv").write_text(book)
    result = backtest(load_config(path), START, until="2020-11-02", jobs=1)
    prices = pd.read_csv(path.parent / "prices.csv").query("'2020-10-15' <= time < '2020-11-03'")
    clock, price = pd.to_datetime(prices.time.str[:19]), prices["EUR/MWh"]
    is_peak = (clock.dt.day_of_week < 5) & clock.dt.hour.between(8, 19)
    expected_eur = 20.5 * (48.25 - price[clock.dt.month == 10]).sum() - 10 * (55 - price[is_peak]).sum()
    assert [result.report["hedge_eur"], result.dispatch.hedge_eur.sum()] == pytest.approx([expected_eur] * 2)
    sales_eur = (result.dispatch.net_mw * result.dispatch.price_eur_mwh).sum() / 4
    assert result.report["hedged_cash_eur"] == pytest.approx(sales_eur + expected_eur)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("soon,base,10,90,", "line 2: 'soon' is not a delivery period"),
        ("2027-04-01,base,10,90,", "a date does not say how long"),
        ("2027,off-peak,10,90,", "neither base nor peak"),
        ("2027,base,,90,", "needs a number"),
        ("2027,base,10,7884000,", "no plausible contract"),
        ("2027,base,10,90,Buy", "a positive mw is a sale; write -10"),
    ],
)
def test_validate_refuses_a_doubtful_row(run, tmp_path, row, message):
    (tmp_path / "book.csv").write_text(f"period,product,mw,price_eur_mwh,side\n{row}\n")
    assert message in run("validate", write_model(tmp_path, hedges={"file": "book.csv"}), status=2).err


def test_a_book_in_kw_is_warned_of_and_one_without_dates_refused(run, tmp_path):
    assert (
        "20,000 MW on 2024-03-01"
        in run("validate", write_model(tmp_path, hedges=[hedge(2e4, "2024-03")])).err
    )
    with pytest.raises(InputError, match=r"horizon\.start: is required, as hedges"):
        write_case(tmp_path, [lake(5)], hedges=[hedge(1)])
    with pytest.raises(InputError, match=r"hedges\[0\]\.period: 'soon' is not"):
        load_config(river([hedge(1, "soon")]))
