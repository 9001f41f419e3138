# Explicit scenarios with three price states, a daily reservoir listed before the lake, and rules.
plant:
  name: Stored scenarios
  reservoirs:
    - {name: basin, kind: daily, capacity_mm3: 0.3, initial_mm3: 0.1}
    - {name: lake, kind: seasonal, capacity_mm3: 25, initial_mm3: 10, spill_to: basin, levels: [[0, 1800], [25, 1840]]}
  turbines:
    - {name: upper, from: lake, to: basin, power_mw: 60, flow_m3s: 16, head_m: 430}
    - {name: lower, from: basin, power_mw: 80, flow_m3s: 20, reserve: {min_mw: 10, band_mw: 20}}
  rules:
    - {name: winter reserve, kind: min_filling, reservoir: lake, filling_mm3: 5, from: 2027-01-14}
    - {name: river, kind: min_flow, reservoir: basin, units: [lower], flow_m3s: 1.5}
    - {name: overhaul, kind: outage, units: [upper], from: 2027-01-12, until: 2027-01-13}
market: {reserve_price_eur_mw_h: [14, 9, 20]}
horizon: {start: 2027-01-04, weeks: 3, end_value_eur_m3: 0.16}
grid: {fillings: 21}
scenarios:
  prices: prices.csv
  inflows: inflows.csv
  first_day: [0.3, 0.4, 0.3]
  transition: [[0.6, 0.3, 0.1], [0.2, 0.6, 0.2], [0.1, 0.3, 0.6]]
