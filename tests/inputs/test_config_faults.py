"""Settings that would give a wrong number without a word."""

import pytest
from plants import lake, turbine, write_case

from hydrovalue import InputError, load_config
from hydrovalue.inputs.config.changes import with_changes

PLANT = {"reservoirs": [lake(10)], "turbines": [turbine(name="g.1", cost_eur_mwh=2)]}


def config_of(**horizon):
    return load_config(
        {
            "plant": PLANT,
            "horizon": horizon,
            "market": {"max_sale_mw": 50},
            "model": {"prices": {"mean_eur_mwh": 80}},
        }
    )


@pytest.mark.parametrize(
    ("key", "advice"),
    [
        ("market.max_sale", "did you mean max_sale_mw"),
        ("markets", "did you mean market"),
        ("plant.turbines.g.1.cost_eur", "did you mean cost_eur_mwh"),
        ("plant.turbines.0.cost_eur", "did you mean cost_eur_mwh"),
        ("plant.turbines.g.1.reserve.band_mw", "there is none"),
        ("horizon.end_value_eur_m3.lakes", "did you mean lake"),
    ],
)
def test_removing_a_misspelt_key_is_refused(key, advice):
    with pytest.raises(InputError, match=f"--set {key}: unknown key .*{advice}"):
        with_changes(config_of(end_value_eur_m3={"lake": 0.05}), {key: None})


def test_a_removed_key_has_its_default():
    keys = ["market.max_sale_mw", "plant.turbines.g.1.cost_eur_mwh", "horizon.discount_rate"]
    changed = with_changes(config_of(), dict.fromkeys(keys))
    assert (changed.market.max_sale_mw, changed.plant.turbines[0].cost_eur_mwh) == (None, 0)


@pytest.mark.parametrize(
    ("zone", "start", "offset"),
    [
        ("Asia/Kolkata", "2027-06-01", "0530"),
        ("Asia/Kathmandu", "today", "0545"),
        ("America/St_Johns", None, "0[23]30"),
        ("Australia/Lord_Howe", "2027-01-01", "1030"),
        ("America/Caracas", "2012-01-01", "0430"),
    ],
)
def test_a_zone_between_whole_hours_is_refused(zone, start, offset):
    with pytest.raises(InputError, match=f"horizon.timezone: {zone} is at UTC.{offset}"):
        config_of(timezone=zone, start=start)


def test_such_a_zone_is_taken_where_it_shifts_nothing(tmp_path):
    assert config_of(timezone="America/Caracas", start="2027-01-01").horizon.timezone == "America/Caracas"
    path = tmp_path / "config.yaml"
    write_case(tmp_path, [lake(10)])
    path.write_text(path.read_text().replace("horizon:\n", "horizon:\n  timezone: Asia/Kolkata\n"))
    assert load_config(path).horizon.timezone == "Asia/Kolkata"
