# A Swiss pumped hydro plant of Mattmark's size. It needs no data files.
# Every key is explained in docs/config.md. Check your changes with: hydrovalue validate THIS_FILE

plant:
  name: Swiss plant
  reservoirs:
    # Both get water values. The end value below is paid for what is left in the seasonal one.
    - {name: lake, kind: seasonal, capacity_mm3: 100, initial_mm3: 10}
    - {name: basin, kind: daily, capacity_mm3: 0.1}
  turbines:
    # Power and flow at full load. A unit with no `to` discharges into the river.
    - {name: upper_1, from: lake, to: basin, power_mw: 37, flow_m3s: 9.5}
    - {name: upper_2, from: lake, to: basin, power_mw: 37, flow_m3s: 9.5}
    # While it holds its band, a lower turbine runs between 10 + 40 and 92 - 40 MW all week.
    - {name: lower_1, from: basin, power_mw: 92, flow_m3s: 10.5, reserve: {min_mw: 10, band_mw: 40}}
    - {name: lower_2, from: basin, power_mw: 92, flow_m3s: 10.5, reserve: {min_mw: 10, band_mw: 40}}
  pumps:
    - {name: pump_1, from: basin, to: lake, power_mw: 23, flow_m3s: 4.3}
    - {name: pump_2, from: basin, to: lake, power_mw: 23, flow_m3s: 4.3}

market:
  # The paper's product, a symmetric band for a whole week. See pumped_storage.yaml for today's blocks.
  reserve_price_eur_mw_h: 20   # One price, a list with one a week, or a file. Leave out for no reserves.
  reserve_gate: {days_before: 6, time: "13:00"}   # The Tuesday before. A closed week holds only what is sold.
  day_ahead_gate: "11:00"

horizon:
  start: 2027-04-01     # Or `today`. In April the lake is at its lowest.
  weeks: 52
  end_value_eur_m3: 0.1   # About next summer's water value. Leave out to find it by repeating the year.

# Prices and inflows from a model. To use your own exports, put `history` in its place:
#
# history:
#   prices: {file: prices/*.csv}
#   inflows:
#     lake: {file: river.csv, scale: 1.35}
model:
  prices:
    # Mean and seasons of the Swiss day-ahead market, 2015-2019 (Energy-Charts, Fraunhofer ISE).
    mean_eur_mwh: 43.5
    monthly: [1.26, 1.11, 0.92, 0.78, 0.71, 0.76, 0.86, 0.86, 0.96, 1.23, 1.31, 1.25]
    weekdays: [1.05, 1.08, 1.08, 1.07, 1.05, 0.90, 0.77]   # Monday to Sunday
    winter_hours: [0.85, 0.80, 0.76, 0.73, 0.73, 0.80, 0.97, 1.10, 1.14, 1.14, 1.12, 1.10,
                   1.05, 1.03, 1.03, 1.06, 1.11, 1.20, 1.21, 1.16, 1.06, 0.99, 0.97, 0.89]
    summer_hours: [0.91, 0.81, 0.76, 0.72, 0.72, 0.77, 0.96, 1.10, 1.16, 1.14, 1.11, 1.10,
                   1.04, 0.99, 0.96, 0.96, 0.98, 1.06, 1.14, 1.19, 1.17, 1.14, 1.11, 1.00]
    daily_volatility: 0.15    # Single days stray this far from the week's level...
    daily_persistence: 0.6
    level_volatility: 0.2     # ...and the level this far from the forecast, for months at a time.
    level_persistence: 0.97
  inflows:
    # The Rosegbach at Pontresina, 1981-2020 (CAMELS-CH, FOEN), scaled to the two catchments.
    monthly_m3s:
      lake: [0.30, 0.22, 0.23, 0.74, 3.69, 8.88, 12.47, 11.34, 5.51, 2.35, 1.11, 0.50]
      basin: [0.22, 0.16, 0.17, 0.55, 2.73, 6.58, 9.24, 8.40, 4.08, 1.74, 0.82, 0.37]
    volatility: 0.25
    persistence: 0.75
  correlation: -0.3   # Wet weeks tend to be cheap.
