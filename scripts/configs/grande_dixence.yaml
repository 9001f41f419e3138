# Sourced: MW, yearly GWh (WASTA, 2703 in all), volumes, and the four feeder pumps' MW, flows and yearly water (operator's pages).
# Estimated: turbine and Cleuson flows, two basins, fillings, inflow shape; feeder pumps lift water that is otherwise lost, so have no round trip.
plant:
  name: "Grande Dixence and Cleuson"
  reservoirs:
    - {name: dix, kind: seasonal, capacity_mm3: 400, initial_mm3: 60}
    - {name: cleuson, kind: seasonal, capacity_mm3: 20, initial_mm3: 3}
    - {name: fionnay, kind: daily, capacity_mm3: 0.17}
    - {name: zmutt, kind: daily, capacity_mm3: 0.84}
    - {name: stafel, kind: daily, capacity_mm3: 0.08}
    - {name: ferpecle, kind: daily, capacity_mm3: 0.1}
    - {name: arolla, kind: daily, capacity_mm3: 0.02}
  turbines:
    - {name: bieudron, from: dix, power_mw: 1200, flow_m3s: 75}
    - {name: fionnay_t, from: dix, to: fionnay, power_mw: 288, flow_m3s: 45}
    - {name: nendaz, from: fionnay, power_mw: 384, flow_m3s: 45}
  pumps:
    - {name: zmutt_pump, from: zmutt, to: dix, power_mw: 88, flow_m3s: 17.4}
    - {name: stafel_pump, from: stafel, to: dix, power_mw: 26.4, flow_m3s: 9.9}
    - {name: ferpecle_pump, from: ferpecle, to: arolla, power_mw: 21.3, flow_m3s: 8.4}
    - {name: arolla_pump, from: arolla, to: dix, power_mw: 48.6, flow_m3s: 12.6}
    - {name: cleuson_pump, from: cleuson, to: dix, power_mw: 4.4, flow_m3s: 2}
horizon: {start: 2025-04-01, weeks: 52, end_value_eur_m3: 0}
history:
  prices: {file: ../data/prices/ch_energycharts_*.csv, column: Day Ahead Auction (CH)}
  inflows:
    dix: {file: ../data/inflows/camels_ch_2256_rosegbach_pontresina.csv, scale: 3.201, shift_years: 8}
    cleuson: {file: ../data/inflows/camels_ch_2256_rosegbach_pontresina.csv, scale: 0.216, shift_years: 8}
    zmutt: {file: ../data/inflows/camels_ch_2256_rosegbach_pontresina.csv, scale: 1.509, shift_years: 8}
    stafel: {file: ../data/inflows/camels_ch_2256_rosegbach_pontresina.csv, scale: 0.754, shift_years: 8}
    ferpecle: {file: ../data/inflows/camels_ch_2256_rosegbach_pontresina.csv, scale: 0.647, shift_years: 8}
    arolla: {file: ../data/inflows/camels_ch_2256_rosegbach_pontresina.csv, scale: 0.323, shift_years: 8}
