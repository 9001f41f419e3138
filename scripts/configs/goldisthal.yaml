# Sourced: 1060 MW each way, 12 Mm3 usable above, 18.9 Mm3 below, eight hours at full load (JRC database, public pages).
# Estimated: exact flows, round trip, initial filling; no inflow, and Swiss prices stand in for German ones.
plant:
  name: "Goldisthal"
  reservoirs:
    - {name: upper, kind: daily, capacity_mm3: 12, spill_to: lower}
    - {name: lower, kind: daily, capacity_mm3: 18.9, initial_mm3: 14}
  turbines:
    - {name: turbines, from: upper, to: lower, power_mw: 1060, flow_m3s: 412}
  pumps:
    - {name: pumps, from: lower, to: upper, power_mw: 1060, flow_m3s: 325}
horizon: {start: 2025-04-01, weeks: 52, end_value_eur_m3: 0}
history:
  prices: {file: ../data/prices/ch_energycharts_*.csv, column: Day Ahead Auction (CH)}
