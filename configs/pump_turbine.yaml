# A large pump-turbine plant: pumps as large as the turbines, a head that follows the lake,
# cheap summer middays, and upward and downward reserve sold apart by the week.
# The plant is invented. Every key is explained in docs/config.md.

plant:
  name: Pump-turbine plant
  reservoirs:
    - name: upper
      kind: seasonal
      capacity_mm3: 40
      initial_mm3: 20
      levels: [[0, 2400], [15, 2440], [40, 2470]]   # Filling in Mm³ and water level in m.
    - {name: lower, kind: daily, capacity_mm3: 6, initial_mm3: 1}
  turbines:
    # Power and head with the upper lake full. `curve` has part-load points, as m³/s and MW.
    - &machine
      name: turbine_1
      from: upper
      to: lower
      power_mw: 250
      flow_m3s: 46
      head_m: 630
      curve: [[34, 190]]
      reserve: {min_mw: 20, band_mw: 25}
    - {<<: *machine, name: turbine_2}   # The same again, under another name.
    - {name: outlet, from: lower, power_mw: 60, flow_m3s: 12}
  pumps:
    # Built to run while a turbine holds reserve. Without `short_circuit`, a week's reserve would stop them.
    - {name: pump_1, from: lower, to: upper, power_mw: 250, flow_m3s: 36, head_m: 630, short_circuit: true}
    - {name: pump_2, from: lower, to: upper, power_mw: 250, flow_m3s: 36, head_m: 630, short_circuit: true}

market:
  # Near Swissgrid's tender results for secondary reserve in early 2024.
  reserve_up_price_eur_mw_h: 14
  reserve_down_price_eur_mw_h: 32
  reserve_step_mw: 25   # Offers are 0, 25 or 50 MW in each direction. Finer steps take longer.
  reserve_gate: {days_before: 6, time: "13:00"}   # The Tuesday before. A closed week holds only what is sold.
  day_ahead_gate: "11:00"

horizon:
  start: 2027-04-01
  weeks: 52
  end_value_eur_m3: 0.2

grid:
  fillings: 41
  price_levels: 5
  heads: 2   # In methods 1 to 5, weeks are solved at the lowest and the highest head.

model:
  prices:
    # Mean and seasons of the Swiss day-ahead market, 2023-2025 (Energy-Charts, Fraunhofer ISE).
    mean_eur_mwh: 95
    monthly: [1.32, 1.30, 1.10, 0.92, 0.77, 0.71, 0.74, 0.81, 0.96, 1.03, 1.21, 1.13]
    weekdays: [1.05, 1.08, 1.08, 1.07, 1.05, 0.90, 0.77]
    winter_hours: [0.88, 0.84, 0.82, 0.80, 0.81, 0.86, 1.00, 1.13, 1.17, 1.11, 1.04, 0.99,
                   0.94, 0.93, 0.97, 1.04, 1.11, 1.21, 1.22, 1.16, 1.07, 1.01, 0.98, 0.91]
    summer_hours: [1.12, 1.05, 1.01, 0.99, 0.99, 1.06, 1.22, 1.28, 1.17, 0.96, 0.74, 0.57,
                   0.42, 0.30, 0.30, 0.47, 0.74, 1.05, 1.30, 1.50, 1.58, 1.50, 1.38, 1.22]
    daily_volatility: 0.2
  inflows:
    # Multiples of the Rosegbach at Pontresina, 1981-2020 (CAMELS-CH, FOEN).
    monthly_m3s:
      upper: [0.04, 0.03, 0.03, 0.11, 0.55, 1.32, 1.85, 1.68, 0.82, 0.35, 0.16, 0.07]
      lower: [0.13, 0.10, 0.10, 0.33, 1.64, 3.95, 5.54, 5.04, 2.45, 1.04, 0.49, 0.22]
  correlation: -0.3
