# A model with a quote for a month whose delivery began before the start.
plant:
  name: Stored quote in delivery
  reservoirs:
    - {name: lake, kind: seasonal, capacity_mm3: 80, initial_mm3: 50}
  turbines:
    - {name: turbine, from: lake, power_mw: 90, flow_m3s: 25}
horizon: {start: 2027-10-21, weeks: 2, end_value_eur_m3: 0.08}
grid: {price_levels: 3, fillings: 11}
model:
  prices: {mean_eur_mwh: 80, weekdays: [1.05, 1.08, 1.08, 1.07, 1.05, 0.9, 0.77]}
  inflows:
    monthly_m3s:
      lake: [2, 2, 2, 4, 10, 18, 24, 22, 12, 6, 4, 2]
forward:
  quotes:
    - {period: 2027-10, base_eur_mwh: 90}
    - {period: 2027-11, base_eur_mwh: 100}
