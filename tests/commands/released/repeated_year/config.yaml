# A lake on a model with no end value, so that the water left is valued by repeating the year.
plant:
  name: Stored repeated year
  reservoirs:
    - {name: lake, kind: seasonal, capacity_mm3: 80, initial_mm3: 50}
  turbines:
    - {name: turbine, from: lake, power_mw: 90, flow_m3s: 25}
horizon: {start: 2027-10-04, weeks: 3}
grid: {price_levels: 3, fillings: 21}
model:
  prices:
    mean_eur_mwh: 80
    monthly: [1.32, 1.3, 1.1, 0.92, 0.77, 0.71, 0.74, 0.81, 0.96, 1.03, 1.21, 1.13]
    winter_hours: [0.6, 0.6, 0.6, 0.6, 0.6, 0.6, 1.3, 1.3, 1.3, 1.3, 0.9, 0.9, 0.9, 0.9, 0.9, 0.9, 0.9, 1.5, 1.5, 1.5, 1.5, 0.8, 0.8, 0.8]
  inflows:
    monthly_m3s:
      lake: [2, 2, 2, 4, 10, 18, 24, 22, 12, 6, 4, 2]
