import numpy as np
import pytest
from plants import CASES, random_case, write_model

from hydrovalue import InputError, compare, load_config, optimize, simulate
from hydrovalue.problem import build_problem
from hydrovalue.study.statistics import confidence_interval, standard_error


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    config = load_config(write_model(tmp_path_factory.mktemp("model")))
    return config, optimize(config, method=5, jobs=1)


@pytest.mark.slow
@pytest.mark.parametrize("operator", ["rule", "optimal"])
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.long
def test_water_and_money_balance_in_every_hour(tmp_path, seed, operator):
    config = random_case(tmp_path, seed, cascade=seed > 2, states=1)
    result = simulate(config, method=2, samples=1, seed=seed, operator=operator, bound=True, jobs=1)
    hours, plant, market = result.first_dispatch, config.plant, config.market
    names, units = [r.name for r in plant.reservoirs], [*plant.turbines, *plant.pumps]
    gain_m3s = dict(zip(names, (hours.year.inflow_m3s - hours.spill_m3s).T, strict=True)) | {None: 0}
    for reservoir, spill in zip(plant.reservoirs, hours.spill_m3s.T, strict=True):
        gain_m3s[reservoir.spill_to] = gain_m3s[reservoir.spill_to] + spill
    for unit, power in zip(units, hours.power_mw.T, strict=True):
        assert 0 <= power.min() <= power.max() <= unit.power_mw + 1e-6
        flow = np.interp(power, *np.array(unit.points).T[::-1])
        gain_m3s[unit.source], gain_m3s[unit.to] = gain_m3s[unit.source] - flow, gain_m3s[unit.to] + flow
    for reservoir, filling in zip(plant.reservoirs, hours.filling_mm3.T, strict=True):
        assert filling == pytest.approx(
            reservoir.initial_mm3 + gain_m3s[reservoir.name].cumsum() * 0.0036, abs=1e-5
        )
        assert 0 <= filling.min() <= filling.max() <= reservoir.capacity_mm3
    pumped, upper = hours.power_mw[:, -1], hours.power_mw[:, 0]
    sold = hours.power_mw[:, :-1].sum(axis=1) - pumped
    assert np.minimum(pumped, upper).max() < 1e-5
    assert -(market.max_purchase_mw or np.inf) - 1e-4 <= sold.min()
    assert sold.max() <= (market.max_sale_mw or np.inf) + 1e-4
    left_mm3 = hours.filling_mm3[-1, [r.kind == "seasonal" for r in plant.reservoirs]].sum()
    hourly = sold * hours.year.price_eur_mwh + hours.reserve_mw[:, 0] * market.reserve_price_eur_mw_h
    costs = market.pump_fee_eur_mwh * pumped.sum() + hours.penalty_eur.sum()
    assert result.profits_eur[0] == pytest.approx(
        hourly.sum() - costs + left_mm3 * 1e6 * config.horizon.end_value_eur_m3
    )
    assert result.profits_eur[0] <= result.bounds_eur[0] + 1


@pytest.mark.parametrize("operator", ["rule", "optimal"])
def test_known_prices_earn_nearly_the_exact_optimum(operator):
    result = simulate(
        load_config(CASES / "known_prices" / "config.yaml"),
        method=5,
        samples=1,
        operator=operator,
        jobs=1,
    )
    assert result.profits_eur[0] == pytest.approx(6224359.23, rel=0.03)


@pytest.mark.slow
@pytest.mark.long
def test_results_do_not_depend_on_jobs_or_on_the_number_of_samples(model):
    config, policy = model
    assert (
        optimize(config, method=5, jobs=2).values.profit_to_go_eur == policy.values.profit_to_go_eur
    ).all()
    alone = simulate(config, policy, samples=12, seed=7, jobs=1).profits_eur
    assert (simulate(config, policy, samples=24, seed=7, jobs=2).profits_eur[:12] == alone).all()
    assert (simulate(config, policy, samples=12, seed=8, jobs=1).profits_eur != alone).all()


@pytest.mark.slow
def test_the_plan_is_near_its_simulated_mean(model):
    report = simulate(*model, samples=40, jobs=1).report
    assert report["mean_profit_eur"] == pytest.approx(report["planned_profit_eur"], rel=0.04)


def test_the_report_holds_the_statistics_of_its_profits(model):
    result = simulate(*model, samples=20, jobs=1)
    profits, report = np.sort(result.profits_eur), result.report
    assert report["cvar10_eur"] == pytest.approx(profits[:2].mean())
    assert report["relative_std"] == pytest.approx(
        np.sqrt(((profits - profits.mean()) ** 2).sum() / 19) / profits.mean()
    )
    assert sum(report["mean_earnings_eur"].values()) == pytest.approx(profits.mean())


def test_mirrored_samples_count_as_pairs():
    values = np.array([0.0, 2, 1, 5])
    assert standard_error(values, paired=True) == pytest.approx(1)
    assert confidence_interval(values, paired=True) == pytest.approx((2 - 12.706, 2 + 12.706), abs=1e-3)
    assert standard_error(values[:1], paired=False) is None


@pytest.mark.slow
@pytest.mark.long
def test_charging_for_information_tightens_the_bound(model):
    config, policy = model
    charged = simulate(config, policy, samples=10, bound=True, jobs=1)
    plain = simulate(config, method=4, samples=10, bound=True, jobs=1)
    assert (charged.profits_eur <= charged.bounds_eur + 1).all()
    assert charged.bounds_eur.mean() < plain.bounds_eur.mean()


def test_surprises_cannot_be_told_from_the_past(model):
    source = build_problem(model[0]).source
    before, shift = np.array([source.surprises(0, 2 * pair) for pair in range(1500)])[:, :, 3].transpose(
        1, 2, 0
    )
    assert np.abs(shift.mean(axis=1) / shift.std(axis=1)).max() < 0.1
    assert np.abs(np.corrcoef(before, shift)[:2, 2:]).max() < 0.1


@pytest.mark.slow
@pytest.mark.long
def test_methods_meet_the_same_years(model):
    comparison = compare(model[0], methods=[5, 3, 4], samples=4, jobs=1)
    rows = comparison.report["rows"]
    assert [(row["reserves"], row["method"]) for row in rows] == [
        (r, m) for r in (False, True) for m in (3, 4, 5)
    ]
    assert len({x.first_dispatch.year.price_eur_mwh.tobytes() for x in comparison.simulations}) == 1
    assert rows[-1]["mean_profit_eur"] == simulate(*model, samples=4, jobs=1).report["mean_profit_eur"]
    assert comparison.report["differences"][-1]["mean_eur"] == pytest.approx(
        rows[-1]["mean_profit_eur"] - rows[-2]["mean_profit_eur"]
    )


def test_a_policy_for_another_horizon_is_refused(model):
    config, policy = model
    with pytest.raises(InputError, match="2024-02-20 in the policy, 2024-03-01 here"):
        simulate(load_config(config.path, start="2024-03-01"), policy)
