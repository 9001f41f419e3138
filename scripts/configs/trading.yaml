# The closed loop of german_storage without reserves, on the coupled day-ahead auction, which was hourly until October 2025.
plant:
  reservoirs:
    - {name: upper, kind: daily, capacity_mm3: 3, initial_mm3: 1.5, spill_to: lower}
    - {name: lower, kind: daily, capacity_mm3: 4, initial_mm3: 2}
  turbines:
    - {name: turbine, from: upper, to: lower, power_mw: 320, flow_m3s: 124}
  pumps:
    - {name: pump, from: lower, to: upper, power_mw: 320, flow_m3s: 97}
horizon: {start: 2024-01-01, weeks: 52, timezone: Europe/Berlin, end_value_eur_m3: 0}
history:
  prices: {file: ../data/prices/de_entsoe_2023_2025_15min.zip, select: Sequence 1}
