# A nailed cut through sand and clay, with a water table and a road at the top.
title: Layered wet cut
slope:
  ground: [[-20, 0], [0, 0], [8, 9], [35, 9]]
  base: -6
soils:
  - name: silty sand
    unit_weight: {mean: 18, cov: 0.05}
    cohesion: {mean: 6, cov: 0.3}
    friction_angle: {mean: 32, cov: 0.1}
    correlation: -0.3
  - name: firm clay
    top: [[-20, 2], [35, 4]]
    unit_weight: {mean: 19.5, cov: 0.05}
    cohesion: {mean: 12, cov: 0.3}
    friction_angle: {mean: 24, cov: 0.12}
    theta: [40, 3]
water:
  table: [[-20, -0.5], [0, -0.5], [12, 3.5], [35, 5]]
surcharges:
  - {from: 10, to: 20, pressure: {mean: 12, cov: 0.25}}
nails:
  elevations: [7.5, 6, 4.5, 3, 1.5]
  length: 9
  inclination: 15
  spacing: 1.5
  bar_diameter: 0.025
  yield_strength: 500000
  hole_diameter: 0.15
  bond_strength: {mean: 60, cov: 0.2}
field:
  theta: [20, 2]
analysis:
  method: bishop
  search: {min_depth: 1}
reliability:
  engines: [form, mcs, arbis]
  samples: 20000
sweep:
  nails.length: [7, 9, 11]
