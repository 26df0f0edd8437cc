# A nailed cut in residual soil, which suction helps to hold up, through two days of rain and the two days after.
title: A nailed cut through a 48 hour storm
slope:
  ground: [[-15, 0], [0, 0], [3, 8], [13, 14], [35, 14]]
  base: -5
soils:
  - name: residual soil
    unit_weight: 18.5
    cohesion: {mean: 6, cov: 0.3}
    friction_angle: {mean: 32, cov: 0.1}
    correlation: -0.3
    suction_angle: 15
    suction_cap: 50
    permeability: [1e-5, 5e-6]
    retention: {model: van_genuchten, alpha: 0.8, n: 1.5, saturated: 0.42, residual: 0.12}
  - name: weathered rock
    top: [[-15, -3], [0, -2], [13, 7], [35, 8]]
    unit_weight: 20
    cohesion: {mean: 25, cov: 0.3}
    friction_angle: 35
    suction_angle: 15
    suction_cap: 50
    permeability: 3e-7
    retention: {model: van_genuchten, alpha: 0.3, n: 1.4, saturated: 0.3, residual: 0.1}
water:
  seepage:
    heads:
      - {along: [[-15, -5], [-15, 0]], head: -1.5}
      - {along: [[35, -5], [35, 14]], head: 6}
  infiltration: 0.05
  rain: {intensity: {mean: 10, cov: 0.25, distribution: gumbel}, duration: 48}
nails:
  elevations: [7.25, 5.75, 4.25, 2.75, 1.25]
  length: 8
  inclination: 15
  spacing: 1.5
  bar_diameter: 0.025
  yield_strength: 500000
  hole_diameter: 0.1
  bond_strength: {mean: 80, cov: 0.25}
  facing: {thickness: 0.1, concrete_strength: 27600, plate: 0.23}
field:
  theta: [20, 2]
reliability:
  engines: [form, arbis]
