# A quote covers days already delivered, so the days left must make up its mean.
plant:
  reservoirs:
  - {name: lake, kind: seasonal, capacity_mm3: 100, initial_mm3: 50}
  turbines:
  - {name: turbine, from: lake, power_mw: 90, flow_m3s: 25}
horizon: {start: 2022-12-25, weeks: 1, end_value_eur_m3: 0.1}
history:
  prices: {file: DATA/prices/ch_energycharts_*.csv, column: Day Ahead Auction (CH)}
forward:
  quotes:
  - {period: 2022-12, base_eur_mwh: 280.1}
