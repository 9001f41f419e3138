# The plant of real_years for nine backtests, from 1 April 2016 to 2024. The river ends in 2020, so it runs eight years late.
plant:
  reservoirs:
    - {name: lake, kind: seasonal, capacity_mm3: 100, initial_mm3: 10}
    - {name: basin, kind: daily, capacity_mm3: 0.1}
  turbines:
    - {name: upper_1, from: lake, to: basin, power_mw: 37, flow_m3s: 9.5}
    - {name: upper_2, from: lake, to: basin, power_mw: 37, flow_m3s: 9.5}
    - {name: lower_1, from: basin, power_mw: 92, flow_m3s: 10.5, reserve: {min_mw: 10, band_mw: 40}}
    - {name: lower_2, from: basin, power_mw: 92, flow_m3s: 10.5, reserve: {min_mw: 10, band_mw: 40}}
  pumps:
    - {name: pump_1, from: basin, to: lake, power_mw: 23, flow_m3s: 4.3}
    - {name: pump_2, from: basin, to: lake, power_mw: 23, flow_m3s: 4.3}
horizon: {start: 2025-04-01, weeks: 52, end_value_eur_m3: 0}
history:
  prices: {file: ../data/prices/ch_energycharts_*.csv, column: Day Ahead Auction (CH)}
  inflows:
    lake: {file: ../data/inflows/camels_ch_2256_rosegbach_pontresina.csv, scale: 1.35, shift_years: 8}
    basin: {file: ../data/inflows/camels_ch_2256_rosegbach_pontresina.csv, scale: 1.0, shift_years: 8}
