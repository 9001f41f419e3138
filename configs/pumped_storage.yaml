# Pure pumped storage in today's German market: quarter-hours, and secondary reserve in four-hour blocks.
# The plant is invented. Every key is explained in docs/config.md.

plant:
  name: Pumped storage
  reservoirs:
    # A closed loop, with no inflow and no seasonal reservoir. The upper basin lasts seven hours at full load.
    - {name: upper, kind: daily, capacity_mm3: 4, initial_mm3: 2, spill_to: lower}
    - {name: lower, kind: daily, capacity_mm3: 5, initial_mm3: 2.5}
  turbines:
    # While it holds reserve it runs between 40 MW plus the downward and 400 MW less the upward amount.
    - {name: turbine, from: upper, to: lower, power_mw: 400, flow_m3s: 155, reserve: {min_mw: 40, band_mw: 100}}
  pumps:
    # It stands still while the turbine runs or holds reserve. With `short_circuit: true` it would not.
    - {name: pump, from: lower, to: upper, power_mw: 400, flow_m3s: 120}

market:
  reserve_block_hours: 4   # Six offers a day, made before that day's energy prices are known.
  reserve_step_mw: 5
  reserve_gate: {days_before: 1, time: "09:00"}   # A closed block holds only what is in reserve_sold.
  day_ahead_gate: "12:00"
  # Near the German means of 2025 (regelleistung.net). For the tenders' own prices, name their result files:
  #   reserve_up_price_eur_mw_h: {file: afrr_*.xlsx, column: GERMANY_AVERAGE}
  reserve_up_price_eur_mw_h: 18
  reserve_down_price_eur_mw_h: 15.5
  reserve_haircut: 0.1   # Tenders pay as bid. With marginal prices, set reserve_pricing: as_bid instead.
  # The share of the reserve that is called, and the price of that energy. Leave out if calls cancel.
  reserve_up_activation: {share: 0.03, price_eur_mwh: 190}
  reserve_down_activation: {share: 0.03, price_eur_mwh: 30}

horizon:
  start: 2027-04-01
  weeks: 13   # Such a plant looks days ahead. Take 52 weeks to value a year.
  step_minutes: 15
  timezone: Europe/Berlin
  end_value_eur_m3: {upper: 0.06}

# This model draws a smooth line through the hours. Real quarter-hours zigzag, and are worth more. To learn
# their shape, put this in its place:
#
# history:
#   prices: {file: prices/*.csv}
model:
  prices:
    mean_eur_mwh: 90
    weekdays: [1.05, 1.10, 1.10, 1.08, 1.03, 0.87, 0.77]
    winter_hours: [0.80, 0.76, 0.74, 0.72, 0.74, 0.80, 1.00, 1.22, 1.28, 1.14, 1.02, 0.95,
                   0.90, 0.90, 0.98, 1.10, 1.25, 1.45, 1.40, 1.22, 1.05, 0.96, 0.90, 0.82]
    summer_hours: [1.20, 1.10, 1.05, 1.03, 1.05, 1.12, 1.32, 1.35, 1.10, 0.70, 0.35, 0.15,
                   0.02, -0.05, 0.00, 0.20, 0.55, 1.05, 1.45, 1.90, 2.15, 1.85, 1.50, 1.25]
    daily_volatility: 0.25
