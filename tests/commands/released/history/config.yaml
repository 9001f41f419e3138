# Invented prices and inflows, weekly reserve, a forward curve, and a daily reservoir listed before the lake.
plant:
  name: Stored history
  reservoirs:
    - {name: basin, kind: daily, capacity_mm3: 0.2, initial_mm3: 0.1}
    - {name: lake, kind: seasonal, capacity_mm3: 30, initial_mm3: 9, spill_to: basin}
  turbines:
    - {name: upper, from: lake, to: basin, power_mw: 70, flow_m3s: 18}
    - {name: lower, from: basin, power_mw: 90, flow_m3s: 14, reserve: {min_mw: 10, band_mw: 20}}
  pumps:
    - {name: pump, from: basin, to: lake, power_mw: 40, flow_m3s: 8}
market:
  reserve_price_eur_mw_h: {file: reserves.csv}
  pump_fee_eur_mwh: 2
horizon: {start: 2027-03-01, weeks: 4, end_value_eur_m3: 0.2}
grid: {fillings: 21}
history:
  prices: {file: prices.csv.gz}
  inflows:
    lake: {file: river.csv, scale: 1.2}
    basin: {file: river.csv, scale: 0.3}
forward: {file: quotes.csv}
