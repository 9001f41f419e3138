# A valley as a control room runs it: units with minimum loads and starts, a river with ramps and travel
# times, limits by the hour, and reserve that is sold already. All figures are made up.
plant:
  name: Valley
  reservoirs:
    # What spills from the lake reaches the basin three hours later.
    - {name: lake, kind: seasonal, capacity_mm3: 80, initial_mm3: 20, spill_to: basin, spill_delay_hours: 3}
    - {name: basin, kind: daily, capacity_mm3: 0.6, initial_mm3: 0.3}
  turbines:
    - name: upper
      count: 2              # Two like units, named upper_1 and upper_2.
      from: lake
      to: basin
      power_mw: 45
      flow_m3s: 11
      min_mw: 15            # Each stands still, or runs at 15 MW or more.
      start_cost_eur: 360
      cost_eur_mwh: 1.5     # Wear or tax.
      delay_hours: 2        # Its water reaches the basin two hours later.
    - name: lower
      from: basin
      power_mw: 90
      flow_m3s: 24
      min_mw: 20
      initial_mw: 30        # It is running at the start. `--running lower=45` replaces this each night.
      reserve: {min_mw: 20, band_mw: 20}
  pumps:
    # A fixed-speed pump: its minimum is its power.
    - {name: pump, from: basin, to: lake, power_mw: 40, flow_m3s: 7.5, min_mw: 40, start_cost_eur: 320}
  rules:
    - {name: surge limit, kind: max_ramp, units: [lower], ramp_m3s_h: 10}
    # With a time, `until` is the first moment that is free again.
    - {name: inspection, kind: outage, units: [upper_2], from: 2027-04-06 07:00, until: 2027-04-06 16:00}
    - {name: line works, kind: outage, units: [lower], max_mw: 60, from: 2027-04-12, until: 2027-04-14}
    # An amount that changes by date can come from a file instead: flow_m3s: {file: licence.csv}
    - {name: fish, kind: min_flow, reservoir: basin, flow_m3s: 0.3, from: 05-01, until: 09-30}
market:
  reserve_price_eur_mw_h: 18        # Weeks run from Monday to Sunday.
  reserve_gate: {days_before: 6, time: "13:00"}   # The Tuesday before. A closed week holds only what is sold.
  day_ahead_gate: "11:00"
  reserve_sold:                     # The tenders for these two weeks have closed.
    - {from: 2027-04-01, until: 2027-04-11, up_mw: 20, down_mw: 20}
  reserve_backing_hours: 1          # Upward reserve needs the water to deliver it for this long.
  price_limits_eur_mwh: [-600, 4000]  # Where bid curves start and end.
  imbalance_spread_eur_mwh: 20      # What the operator `bids` pays for each MWh that it misses.
horizon:
  start: 2027-04-01
  weeks: 52
  end_value_eur_m3: 0.16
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
  inflows:
    # Multiples of the Rosegbach at Pontresina, 1981-2020 (CAMELS-CH, FOEN).
    monthly_m3s:
      lake: [0.44, 0.32, 0.34, 1.10, 5.46, 13.16, 18.48, 16.80, 8.16, 3.48, 1.64, 0.74]
      basin: [0.11, 0.08, 0.09, 0.28, 1.37, 3.29, 4.62, 4.20, 2.04, 0.87, 0.41, 0.19]
