# Sourced: MW, net heads, yearly GWh (WASTA, 1378 in all) and volumes (JRC database, a ZHAW model's lake table).
# Estimated: topology, flows from heads, round trip, fillings, inflow split and shape; the Ferrera-Sufers tunnel is a spill; Preda left out.
plant:
  name: "Hinterrhein"
  reservoirs:
    - {name: lei, kind: seasonal, capacity_mm3: 197, initial_mm3: 30}
    - {name: ferrera, kind: daily, capacity_mm3: 0.3, spill_to: sufers}
    - {name: sufers, kind: seasonal, capacity_mm3: 16, initial_mm3: 6, spill_to: baerenburg}
    - {name: baerenburg, kind: daily, capacity_mm3: 1.0}
  turbines:
    - {name: ferrera_t, from: lei, to: ferrera, power_mw: 185, flow_m3s: 41.2}
    - {name: baerenburg_t, from: sufers, to: baerenburg, power_mw: 221, flow_m3s: 79.9}
    - {name: sils, from: baerenburg, power_mw: 250, flow_m3s: 83.5}
  pumps:
    - {name: ferrera_pump, from: ferrera, to: lei, power_mw: 90, flow_m3s: 15.2}
horizon: {start: 2025-04-01, weeks: 52, end_value_eur_m3: 0}
history:
  prices: {file: ../data/prices/ch_energycharts_*.csv, column: Day Ahead Auction (CH)}
  inflows:
    lei: {file: ../data/inflows/camels_ch_2327_dischmabach_semicolon.txt, scale: 3.243, shift_years: 8}
    ferrera: {file: ../data/inflows/camels_ch_2327_dischmabach_semicolon.txt, scale: 3.169, shift_years: 8}
    sufers: {file: ../data/inflows/camels_ch_2327_dischmabach_semicolon.txt, scale: 5.089, shift_years: 8}
    baerenburg: {file: ../data/inflows/camels_ch_2327_dischmabach_semicolon.txt, scale: 1.901, shift_years: 8}
