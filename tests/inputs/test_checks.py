"""Slips that leave a file readable are named, and real extremes are not."""

import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from hydrovalue.errors import InputError
from hydrovalue.inputs.checks import implausible
from hydrovalue.inputs.readers import ReadOptions, read_series

FIRST_DAY = (dt.date(2021, 1, 1) - dt.date(1970, 1, 1)).days
JULY_2022, JANUARY_2023 = 365 + 181, 730


def river():
    """Four years by day, from 0.3 m³/s in January to 16 in July."""
    days = np.arange(4 * 365)
    return 2.2 * np.exp(
        -2 * np.cos(days / 365 * 2 * np.pi) + np.random.default_rng(0).normal(0, 0.1, len(days))
    )


def prices():
    """Two years, a row a day."""
    return np.random.default_rng(0).normal(80, 15, (730, 24))


def slips(kind, values):
    hourly = values.ravel() if kind == "price" else np.repeat(values, 24)
    return [text for _, text in implausible(kind, FIRST_DAY + np.arange(len(hourly)) // 24, hourly)]


@pytest.mark.parametrize(
    ("kind", "days", "change", "message"),
    [
        ("inflow", 1, lambda x: x * 1000, "another unit? on 2022-07-01 "),
        ("inflow", 40, lambda x: x / 1000, "another unit? from 2022-07-01 to 2022-08-09 "),
        ("inflow", 365, lambda x: x * 35.3, "another unit? from 2022-07-01 to 2023-06-30 "),
        ("inflow", 3, lambda x: 0, "zeros for missing data? from 2022-07-01 to 2022-07-03 "),
        ("inflow", 10, lambda x: x[0], "a stuck value? from 2022-07-01 to 2022-07-10 "),
        ("price", 1, lambda x: x / 1000, "another unit? on 2022-07-01 "),
        ("price", 999, lambda x: x / 10, "another unit? from 2022-07-01 to 2022-12-31 "),
        ("price", 1, lambda x: 0, "zeros for missing data? on 2022-07-01 "),
        ("price", 2, lambda x: 55.5, "a stuck value? from 2022-07-01 to 2022-07-02 "),
        ("price", 4, lambda x: x[0], "a stuck value? from 2022-07-02 to 2022-07-04 "),
    ],
)
def test_a_slip_is_named_with_its_dates(kind, days, change, message):
    values = river() if kind == "inflow" else prices()
    values[JULY_2022 : JULY_2022 + days] = change(values[JULY_2022 : JULY_2022 + days])
    (found,) = slips(kind, values)
    assert found.startswith(message)


@pytest.mark.parametrize(("day", "date"), [(JANUARY_2023, "2023-01-01"), (-1, "2024-12-30")])
def test_one_winter_day_a_hundred_times_too_high(day, date):
    flows = river()
    flows[day] = 100 * flows[day - 5 :][:5].min()
    (found,) = slips("inflow", flows)
    assert found.startswith(f"another unit? on {date} ")


def test_a_gauge_that_stays_at_its_winter_flow_all_summer():
    flows = river()
    flows[JANUARY_2023 : JANUARY_2023 + 180] = flows[JANUARY_2023]
    assert "from 2023-01-01" in slips("inflow", flows)[0]


def test_real_rivers_raise_no_alarm():
    flood, frozen = river(), river()
    flood[JANUARY_2023 : JANUARY_2023 + 6] *= [300, 100, 30, 10, 4, 2]
    frozen[JANUARY_2023 - 30 : JANUARY_2023 + 50] = 0.3
    noisy = river() + np.diff(np.random.default_rng(1).normal(0, 0.7, 4 * 365 + 1))
    dry, summer_intake = (river() - 1).clip(0), np.where(np.arange(4 * 365) % 365 // 122 == 1, river(), 0)
    for flows in (
        flood,
        frozen,
        noisy,
        noisy.clip(0),
        dry,
        summer_intake,
        river().clip(0, 8),
        np.full(400, 2.0),
    ):
        assert slips("inflow", flows) == []


def test_real_prices_raise_no_alarm():
    values = prices()
    values[100, 8] = 3000
    values[200, 9:18] = -500
    values[300, 6:20] = 0
    values[400:500] *= np.minimum(np.arange(1, 101), np.arange(100, 0, -1))[:, None] ** 0.6
    assert slips("price", values) == []


@pytest.fixture
def read(tmp_path):
    def read(*files, kind="price", **options):
        for i, lines in enumerate(files):
            (tmp_path / f"{i}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return read_series([tmp_path / "*.csv"], kind, ReadOptions(**options))

    return read


def hours(start, count):
    return [dt.datetime.fromisoformat(start) + dt.timedelta(hours=hour) for hour in range(count)]


def stamped(times, zone="Europe/Zurich", mark="Z"):
    rows = (
        f"{time.astimezone(ZoneInfo(zone)):%Y-%m-%dT%H:%M}{mark},{50 + i}" for i, time in enumerate(times)
    )
    return ["time,EUR/MWh", *rows]


def test_a_note_names_the_file_that_holds_the_slip(read):
    zeros = [f"{time.isoformat()},0" for time in hours("2024-01-16T23:00Z", 24)]
    (note,) = read(stamped(hours("2024-01-14T23:00Z", 48), "UTC"), ["time,EUR/MWh", *zeros]).notes
    assert "1.csv: zeros for missing data? on 2024-01-17" in note


@pytest.mark.parametrize(("start", "day"), [("2024-03-30T00:00Z", "03-31"), ("2024-10-26T00:00Z", "10-27")])
def test_local_clock_time_stamped_as_utc(read, start, day):
    times = hours(start, 72)
    right = [time.timestamp() / 60 for time in times]
    found = read(stamped(times))
    assert found.start.tolist() == right
    assert f"local clock time? from 2024-{day}" in found.notes[0] and "`timezone`" in found.notes[0]
    for zone, written_in in ("Europe/Zurich",) * 2, ("Europe/Helsinki",) * 2, ("Europe/Zurich", "UTC"):
        found = read(stamped(times, written_in), timezone=zone)
        assert (found.start.tolist(), found.notes) == (right, [])


def test_utc_in_steps_of_two_hours_is_no_local_clock(read):
    times = hours("2024-03-30T01:00Z", 72)[::2]
    assert read(stamped(times, "UTC")).start.tolist() == [time.timestamp() / 60 for time in times]


def test_a_file_without_a_clock_change_goes_with_those_beside_it(read):
    times = hours("2024-03-30T00:00Z", 120)
    found = read(stamped(times[:72]), stamped(times[72:]), timezone="Europe/Zurich")
    assert found.start.tolist() == [time.timestamp() / 60 for time in times]


@pytest.mark.parametrize("filler", [0, 31, 47, 39])
def test_local_time_padded_to_24_hours(read, filler):
    real = [20, 31, 47, 44, 60, 52, 90, 71]
    padded = [*real[:2], filler, *real[2:]]
    found = read(["time,EUR/MWh", *(f"2024-03-31 {hour:02}:00,{x}" for hour, x in enumerate(padded))])
    assert found.hourly().values.tolist() == real
    assert "2024-03-31" in found.notes[0]


@pytest.mark.parametrize(
    "lines",
    [
        ["Zeitreihe: Tagesmaxima", "Datum;Wert [m3/s]", "15.01.2024;1", "16.01.2024;2"],
        ["Datum;Zeitreihe;Wert [m3/s]", "15.01.2024;Tagesminima;1", "16.01.2024;Tagesminima;2"],
        ["date;daily max flow [m3/s]", "15.01.2024;1", "16.01.2024;2"],
    ],
)
def test_daily_extremes_do_not_pass_for_means(read, lines):
    with pytest.raises(InputError, match="maxima or minima, not means"):
        read(lines, kind="inflow")
    assert "not means" in read(lines, kind="inflow", column="m3/s").notes[0]


@pytest.mark.parametrize("heading", ["flow 15min [m3/s]", "flow (l/min)", "flow, 10-min values [m3/s]"])
def test_minutes_are_no_minima(read, heading):
    assert read([f"date;{heading}", "15.01.2024;1", "16.01.2024;2"], kind="inflow").notes == []


def test_a_nearly_empty_column_is_not_chosen_for_its_name(read):
    lines = ["time,CH,Price", *(f"2024-01-15 {h:02}:00,{h + 40},{'' if h else 7}" for h in range(24))]
    with pytest.raises(InputError, match="'Price' is mostly empty, unlike 'CH'"):
        read(lines)
    assert len(read(lines, column="CH").values) == 24


def test_harmless_remarks_are_no_warnings(read):
    found = read(["time,EUR/MWh", "2024-01-15 00:00,1", "2024-01-15 00:00,1", "2024-01-15 01:00,3", "Mean,2"])
    assert (found.notes, len(found.remarks)) == ([], 2)
