# Pumped storage on a model, planned by days, with reserve in blocks of four hours.
plant:
  name: Stored blocks
  reservoirs:
    - {name: upper, kind: seasonal, capacity_mm3: 4, initial_mm3: 2}
  turbines:
    - {name: turbine, from: upper, power_mw: 100, flow_m3s: 36, reserve: {min_mw: 20, band_mw: 20}}
  pumps:
    - {name: pump, to: upper, power_mw: 100, flow_m3s: 28}
market: {reserve_up_price_eur_mw_h: 9, reserve_down_price_eur_mw_h: 6, reserve_block_hours: 4}
horizon: {start: 2027-05-03, weeks: 2, end_value_eur_m3: 0.06}
grid: {stage: day, price_levels: 3, fillings: 21}
training: {effort: 0.04}
model:
  prices:
    mean_eur_mwh: 80
    weekdays: [1.05, 1.08, 1.08, 1.07, 1.05, 0.9, 0.77]
    winter_hours: [0.6, 0.6, 0.5, 0.5, 0.6, 0.7, 1.1, 1.4, 1.3, 1.1, 0.9, 0.7, 0.6, 0.6, 0.7, 0.9, 1.2, 1.5, 1.7, 1.6, 1.3, 1.1, 0.9, 0.7]
    daily_volatility: 0.2
  inflows:
    monthly_m3s:
      upper: [1, 1, 1, 2, 3, 3, 2, 2, 1, 1, 1, 1]
