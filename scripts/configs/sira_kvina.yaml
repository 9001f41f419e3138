# Sourced: volumes, MW, flows, topology and yearly inflow of each lake (the Norwegian data set in SINTEF's prodrisk_examples).
# Estimated: fillings, the pump's flow cut from 80 to 78, an Alpine inflow shape, Swiss prices; seven small side modules and two rules left out.
plant:
  name: "Sira-Kvina, main stem"
  reservoirs:
    - {name: svartevatn, kind: seasonal, capacity_mm3: 1400, initial_mm3: 700, spill_to: gravatn}
    - {name: gravatn, kind: seasonal, capacity_mm3: 312, initial_mm3: 90, spill_to: tonstad_intake}
    - {name: roskreppfjord, kind: seasonal, capacity_mm3: 684, initial_mm3: 200, spill_to: oeyarvatn}
    - {name: oeyarvatn, kind: seasonal, capacity_mm3: 104, initial_mm3: 30, spill_to: nesjen}
    - {name: nesjen, kind: seasonal, capacity_mm3: 275, initial_mm3: 80, spill_to: tonstad_intake}
    - {name: tonstad_intake, kind: seasonal, capacity_mm3: 67, initial_mm3: 30, spill_to: lundevatn}
    - {name: lundevatn, kind: seasonal, capacity_mm3: 174, initial_mm3: 80}
  turbines:
    - {name: duge, from: svartevatn, to: gravatn, power_mw: 200, flow_m3s: 99.9}
    - {name: tjoerhom, from: gravatn, to: tonstad_intake, power_mw: 120, flow_m3s: 90.1}
    - {name: roskrepp, from: roskreppfjord, to: oeyarvatn, power_mw: 50, flow_m3s: 69}
    - {name: kvinen, from: oeyarvatn, to: nesjen, power_mw: 80, flow_m3s: 78}
    - {name: solhom, from: nesjen, to: tonstad_intake, power_mw: 200, flow_m3s: 109.8}
    - {name: tonstad, from: tonstad_intake, to: lundevatn, power_mw: 960, flow_m3s: 254}
    - {name: aana_sira, from: lundevatn, power_mw: 150, flow_m3s: 375}
  pumps:
    - {name: duge_pump, from: gravatn, to: svartevatn, power_mw: 200, flow_m3s: 78}
horizon: {start: 2025-04-01, weeks: 52, end_value_eur_m3: 0}
history:
  prices: {file: ../data/prices/ch_energycharts_*.csv, column: Day Ahead Auction (CH)}
  inflows:
    svartevatn: {file: ../data/inflows/camels_ch_2327_dischmabach_semicolon.txt, scale: 10.998, shift_years: 8}
    gravatn: {file: ../data/inflows/camels_ch_2327_dischmabach_semicolon.txt, scale: 17.746, shift_years: 8}
    roskreppfjord: {file: ../data/inflows/camels_ch_2327_dischmabach_semicolon.txt, scale: 11.147, shift_years: 8}
    oeyarvatn: {file: ../data/inflows/camels_ch_2327_dischmabach_semicolon.txt, scale: 5.424, shift_years: 8}
    nesjen: {file: ../data/inflows/camels_ch_2327_dischmabach_semicolon.txt, scale: 12.694, shift_years: 8}
    tonstad_intake: {file: ../data/inflows/camels_ch_2327_dischmabach_semicolon.txt, scale: 15.453, shift_years: 8}
    lundevatn: {file: ../data/inflows/camels_ch_2327_dischmabach_semicolon.txt, scale: 27.234, shift_years: 8}
