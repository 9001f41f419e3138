# A lake so large that its water is worth a steady 80 EUR/MWh, on the German tenders' marginal prices. At a flat
# energy price of 90, which results.py writes, upward reserve costs 10 EUR/MW/h and downward nothing.
plant:
  reservoirs: [{name: lake, kind: seasonal, capacity_mm3: 4000, initial_mm3: 3000}]
  turbines: [{name: turbine, from: lake, power_mw: 90, flow_m3s: 25, reserve: {band_mw: 20}}]
market:
  reserve_up_price_eur_mw_h: {file: ../data/reserves/de_afrr_*.xlsx, column: GERMANY_MARGINAL}
  reserve_down_price_eur_mw_h: {file: ../data/reserves/de_afrr_*.xlsx, column: GERMANY_MARGINAL}
  reserve_pricing: as_bid
  reserve_block_hours: 4
  reserve_step_mw: 5
horizon: {start: 2025-01-01, weeks: 52, timezone: Europe/Berlin, end_value_eur_m3: 0.08}
history:
  prices: {file: flat_prices.csv}
