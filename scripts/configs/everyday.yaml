# A made-up scheme as an analyst types it from a data sheet: two lakes, a head, minimum loads, starts, fixed-speed pumps,
# residual flows, a winter reserve and weekly reserve. Every setting is the default. The rivers run eight years late.
plant:
  reservoirs:
    - {name: upper, kind: seasonal, capacity_mm3: 60, initial_mm3: 17, spill_to: lower, levels: [[0, 2200], [20, 2245], [60, 2285]]}
    - {name: lower, kind: seasonal, capacity_mm3: 8, initial_mm3: 4}
  turbines:
    - {name: high, count: 2, from: upper, to: lower, power_mw: 60, flow_m3s: 12, head_m: 570, min_mw: 12, start_cost_eur: 150, reserve: {band_mw: 15, min_mw: 12}}
    - {name: low, count: 2, from: lower, power_mw: 45, flow_m3s: 11, min_mw: 18, start_cost_eur: 200}
  pumps:
    - {name: pump, count: 2, from: lower, to: upper, power_mw: 35, flow_m3s: 5.4, head_m: 570, min_mw: 35, start_cost_eur: 250}
  rules:
    - {name: summer flow, kind: min_flow, reservoir: lower, flow_m3s: 0.4, from: 05-01, until: 09-30}
    - {name: winter flow, kind: min_flow, reservoir: lower, flow_m3s: 0.15, from: 10-01, until: 04-30}
    - {name: winter reserve, kind: min_filling, reservoir: upper, filling_mm3: 4, from: 02-01, until: 05-15}
market: {reserve_up_price_eur_mw_h: 12, reserve_down_price_eur_mw_h: 14, reserve_step_mw: 5, reserve_haircut: 0.2, pump_fee_eur_mwh: 1}
horizon: {start: 2025-03-10}
history:
  prices: {file: ../data/prices/ch_energycharts_*.csv, column: Day Ahead Auction (CH)}
  inflows:
    upper: {file: ../data/inflows/camels_ch_2256_rosegbach_pontresina.csv, scale: 0.9, shift_years: 8}
    lower: {file: ../data/inflows/camels_ch_2327_dischmabach_semicolon.txt, scale: 1.3, shift_years: 8}
