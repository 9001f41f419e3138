# A made-up 320 MW closed loop on real German data: the quarter-hourly auction (Sequence 2, EXAA) and four-hour aFRR blocks.
plant:
  reservoirs:
    - {name: upper, kind: daily, capacity_mm3: 3, initial_mm3: 1.5, spill_to: lower}
    - {name: lower, kind: daily, capacity_mm3: 4, initial_mm3: 2}
  turbines:
    - {name: turbine, from: upper, to: lower, power_mw: 320, flow_m3s: 124, reserve: {min_mw: 30, band_mw: 80}}
  pumps:
    - {name: pump, from: lower, to: upper, power_mw: 320, flow_m3s: 97}
market:
  reserve_up_price_eur_mw_h: {file: ../data/reserves/de_afrr_*.xlsx, column: GERMANY_AVERAGE}
  reserve_down_price_eur_mw_h: {file: ../data/reserves/de_afrr_*.xlsx, column: GERMANY_AVERAGE}
  reserve_block_hours: 4
  reserve_step_mw: 5
horizon: {start: 2025-01-01, weeks: 52, step_minutes: 15, timezone: Europe/Berlin, end_value_eur_m3: 0}
history:
  prices: {file: ../data/prices/de_entsoe_2023_2025_15min.zip, select: Sequence 2}
