# The soil-nailed slope of Anhiem (2026), with and without its nails. The facing and the scatter of the bond are ours.
title: Nailed slope in spatially variable soil
slope:
  ground: [[-10, 0], [0, 0], [2.546, 9.5], [8.546, 11.5], [25, 11.5]]
  base: -3
soils:
  - name: silty sand
    unit_weight: 18
    cohesion: {mean: 5, cov: 0.1, distribution: normal}
    friction_angle: {mean: 35, cov: 0.1, distribution: normal}
    bond_strength: {mean: 60, cov: 0.3}
nails:
  elevations: [8.5, 7, 5.5, 4, 2.5, 1]
  length: 7.7
  inclination: 15
  spacing: 1.5
  bar_diameter: 0.025
  yield_strength: 412000
  hole_diameter: 0.1
  facing: {thickness: 0.1, concrete_strength: 27600, plate: 0.23, steel: 123, steel_at_head: 295}
field:
  theta: [20, 2]
analysis:
  method: bishop
reliability:
  engines: [form, mcs, arbis]
  samples: 10000
sweep:
  theta: [[2, 1], [20, 2], [200, 20]]
  cov: [0.1, 0.2]
  mesh: [50, 150]
  opt: [0, 1]
