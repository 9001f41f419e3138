# A cascade of two seasonal lakes, each with its own water value, under operating rules.
# The plant is invented. Every key is explained in docs/config.md.

plant:
  name: Two-lake cascade
  reservoirs:
    # What the high lake spills is not lost: it runs into the low one.
    - {name: high, kind: seasonal, capacity_mm3: 60, initial_mm3: 8, spill_to: low}
    - {name: low, kind: seasonal, capacity_mm3: 40, initial_mm3: 10}
    - {name: basin, kind: daily, capacity_mm3: 0.2, max_spill_m3s: 40}
  turbines:
    - {name: top, from: high, to: low, power_mw: 60, flow_m3s: 15}
    - {name: middle, from: low, to: basin, power_mw: 70, flow_m3s: 22}
    - {name: bottom, from: basin, power_mw: 160, flow_m3s: 25, reserve: {min_mw: 15, band_mw: 30}}
  pumps:
    - {name: lift, from: low, to: high, power_mw: 45, flow_m3s: 8.7}
  rules:
    # Dates as MM-DD hold every year. A rule that is broken costs a penalty and is reported by name.
    - {name: flood room, kind: max_filling, reservoir: low, filling_mm3: 36, from: 07-01, until: 09-30}
    - {name: winter reserve, kind: min_filling, reservoir: high, filling_mm3: 15, from: 12-01, until: 03-15}
    - {name: residual flow, kind: min_flow, reservoir: basin, flow_m3s: 0.2}
    - {name: overhaul, kind: outage, units: [top], from: 05-03, until: 05-16}

market:
  reserve_price_eur_mw_h: 20
  reserve_gate: {days_before: 6, time: "13:00"}   # The Tuesday before. A closed week holds only what is sold.
  day_ahead_gate: "11:00"
  pump_fee_eur_mwh: 2     # The grid's fee on the energy that pumps draw.

horizon:
  start: 2027-04-01
  weeks: 52
  end_value_eur_m3: {high: 0.12, low: 0.09}   # Water in the high lake passes one more turbine.

grid:
  fillings: 21   # For each lake, in water_values.csv.

model:
  prices:
    # Mean and seasons of the Swiss day-ahead market, 2015-2019 (Energy-Charts, Fraunhofer ISE).
    mean_eur_mwh: 43.5
    monthly: [1.26, 1.11, 0.92, 0.78, 0.71, 0.76, 0.86, 0.86, 0.96, 1.23, 1.31, 1.25]
    weekdays: [1.05, 1.08, 1.08, 1.07, 1.05, 0.90, 0.77]
    winter_hours: [0.85, 0.80, 0.76, 0.73, 0.73, 0.80, 0.97, 1.10, 1.14, 1.14, 1.12, 1.10,
                   1.05, 1.03, 1.03, 1.06, 1.11, 1.20, 1.21, 1.16, 1.06, 0.99, 0.97, 0.89]
  inflows:
    # Multiples of the Rosegbach at Pontresina, 1981-2020 (CAMELS-CH, FOEN).
    monthly_m3s:
      high: [0.15, 0.11, 0.12, 0.39, 1.91, 4.61, 6.47, 5.88, 2.86, 1.22, 0.57, 0.26]
      low: [0.18, 0.13, 0.14, 0.44, 2.18, 5.26, 7.39, 6.72, 3.26, 1.39, 0.66, 0.30]
      basin: [0.11, 0.08, 0.09, 0.28, 1.37, 3.29, 4.62, 4.20, 2.04, 0.87, 0.41, 0.19]
  correlation: -0.3
