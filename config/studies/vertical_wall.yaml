# A vertical wall, with longer nails at the top. Wedges govern here, so the search is not held to circles.
title: Vertical nailed wall
slope:
  ground: [[-12, 0], [0, 0], [0, 7], [20, 7]]
  base: -4
soils:
  - name: clayey sand
    unit_weight: 19
    cohesion: {mean: 8, cov: 0.3}
    friction_angle: {mean: 33, cov: 0.1}
surcharges:
  - {from: 1, to: 10, pressure: 10}
nails:
  elevations: [6.25, 4.75, 3.25, 1.75, 0.5]
  length: [7, 7, 6, 5, 5]
  inclination: 10
  spacing: 1.5
  bar_diameter: 0.025
  yield_strength: {mean: 500000, cov: 0.05}
  hole_diameter: 0.12
  bond_strength: {mean: 80, cov: 0.25}
  facing_capacity: 90
field:
  theta: [20, 2]
analysis:
  method: spencer
  search: {shape: noncircular, exit: [-12, 0], entry: [1, 20]}
reliability:
  engines: [form, arbis]
