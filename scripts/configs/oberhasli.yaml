# Sourced: MW, net heads, yearly GWh (WASTA, 1356 in all) and gross lake volumes (a ZHAW model's lake table).
# Estimated: topology, flows, basin, round trips, fillings, inflows; the Gelmer tunnel is a 1 kW turbine; Gadmen side and minor lakes left out.
plant:
  name: "Oberhasli, Aare side"
  reservoirs:
    - {name: oberaar, kind: seasonal, capacity_mm3: 63.7, initial_mm3: 15, spill_to: grimsel}
    - {name: grimsel, kind: seasonal, capacity_mm3: 101, initial_mm3: 20, spill_to: raeterichsboden}
    - {name: gelmer, kind: seasonal, capacity_mm3: 14, initial_mm3: 3}
    - {name: raeterichsboden, kind: seasonal, capacity_mm3: 27, initial_mm3: 8}
    - {name: handeck, kind: daily, capacity_mm3: 0.08}
  turbines:
    - {name: grimsel_2, from: oberaar, to: grimsel, power_mw: 382, flow_m3s: 101}
    - {name: grimsel_1_oberaar, from: oberaar, to: raeterichsboden, power_mw: 34, flow_m3s: 7.5}
    - {name: grimsel_1_grimsel, from: grimsel, to: raeterichsboden, power_mw: 26, flow_m3s: 25.7}
    - {name: gelmer_tunnel, from: grimsel, to: gelmer, power_mw: 0.001, flow_m3s: 20}
    - {name: handeck_1, from: gelmer, to: handeck, power_mw: 48, flow_m3s: 10.2}
    - {name: handeck_2, from: raeterichsboden, to: handeck, power_mw: 215, flow_m3s: 56}
    - {name: handeck_3, from: raeterichsboden, to: handeck, power_mw: 55, flow_m3s: 14.6}
    - {name: innertkirchen_1, from: handeck, power_mw: 370, flow_m3s: 68.4}
  pumps:
    - {name: grimsel_2_pump, from: grimsel, to: oberaar, power_mw: 347, flow_m3s: 70}
    - {name: handeck_3_pump, from: handeck, to: raeterichsboden, power_mw: 50, flow_m3s: 9.5}
horizon: {start: 2025-04-01, weeks: 52, end_value_eur_m3: 0}
history:
  prices: {file: ../data/prices/ch_energycharts_*.csv, column: Day Ahead Auction (CH)}
  inflows:
    oberaar: {file: ../data/inflows/camels_ch_2256_rosegbach_pontresina.csv, scale: 0.614, shift_years: 8}
    grimsel: {file: ../data/inflows/camels_ch_2256_rosegbach_pontresina.csv, scale: 2.490, shift_years: 8}
    gelmer: {file: ../data/inflows/camels_ch_2256_rosegbach_pontresina.csv, scale: 0.269, shift_years: 8}
    raeterichsboden: {file: ../data/inflows/camels_ch_2256_rosegbach_pontresina.csv, scale: 0.916, shift_years: 8}
    handeck: {file: ../data/inflows/camels_ch_2327_dischmabach_semicolon.txt, scale: 2.106, shift_years: 8}
