# What beta does a wall have that just meets Eurocode 7? The FOS has the partial factors, and beta has none.
title: The reliability of a wall designed to Eurocode 7
slope:
  ground: [[-12, 0], [0, 0], [1.4, 8], [25, 8]]
  base: -4
soils:
  - name: silty sand
    unit_weight: 19
    cohesion: {mean: 8, cov: 0.3}
    friction_angle: {mean: 32, cov: 0.1}
    bond_strength: {mean: 80, cov: 0.3}
    bond_correlation: 0.5
surcharges:
  - {from: 2, to: 15, pressure: {mean: 10, cov: 0.3, distribution: gumbel}}
nails:
  elevations: [7.25, 5.75, 4.25, 2.75, 1.25]
  length: 6
  inclination: 15
  spacing: 1.5
  bar_diameter: 0.025
  yield_strength: 500000
  hole_diameter: 0.12
  facing: {thickness: 0.12, concrete_strength: 30000, plate: 0.25, steel: 250}
field:
  theta: [20, 2]
analysis:
  partial_factors: {set: DA3, bond: 1.5, bar: 1.15, facing: 1.5}   # the last three are this example's own choice
reliability:
  engines: [arbis]
  model_factor: {mean: 1.0, cov: 0.05}
sweep:
  nails.length: [4.5, 5, 5.5, 6, 7]
  cov: [0.1, 0.2]
