# Sourced: MW, net heads, yearly GWh (WASTA, 548 in all), Limmern volume and 190 m3/s (JRC database, the engineers' pages).
# Estimated: other flows from heads, usable Muttsee and basin volumes, round trips, initial filling, inflow split and shape.
plant:
  name: "Linth-Limmern"
  reservoirs:
    - {name: muttsee, kind: daily, capacity_mm3: 23, spill_to: limmern}
    - {name: limmern, kind: seasonal, capacity_mm3: 92, initial_mm3: 25}
    - {name: hintersand, kind: daily, capacity_mm3: 0.11}
    - {name: tierfehd, kind: daily, capacity_mm3: 0.46}
  turbines:
    - {name: limmern_pt, from: muttsee, to: limmern, power_mw: 1000, flow_m3s: 190}
    - {name: tierfehd_pelton, from: limmern, to: tierfehd, power_mw: 301, flow_m3s: 37.6}
    - {name: tierfehd_pt, from: limmern, to: tierfehd, power_mw: 138, flow_m3s: 17}
    - {name: hintersand_t, from: hintersand, to: tierfehd, power_mw: 40, flow_m3s: 9.6}
    - {name: linthal, from: tierfehd, power_mw: 34, flow_m3s: 32.6}
  pumps:
    - {name: limmern_pump, from: limmern, to: muttsee, power_mw: 1000, flow_m3s: 148}
    - {name: tierfehd_pump, from: tierfehd, to: limmern, power_mw: 142, flow_m3s: 13.2}
    - {name: hintersand_pump, from: hintersand, to: limmern, power_mw: 38, flow_m3s: 6}
horizon: {start: 2025-04-01, weeks: 52, end_value_eur_m3: 0}
history:
  prices: {file: ../data/prices/ch_energycharts_*.csv, column: Day Ahead Auction (CH)}
  inflows:
    muttsee: {file: ../data/inflows/camels_ch_2256_rosegbach_pontresina.csv, scale: 0.054, shift_years: 8}
    limmern: {file: ../data/inflows/camels_ch_2256_rosegbach_pontresina.csv, scale: 1.520, shift_years: 8}
    hintersand: {file: ../data/inflows/camels_ch_2256_rosegbach_pontresina.csv, scale: 1.110, shift_years: 8}
