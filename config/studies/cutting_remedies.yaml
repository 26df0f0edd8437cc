# Three remedies for an old cutting in clay, side by side. See docs/remedies.md.
title: Three remedies for a cutting
slope: {ground: [[-15, 0], [0, 0], [14, 8], [40, 8]], base: -5}
soils:
  - name: weathered clay
    unit_weight: 20
    cohesion: {mean: 7, cov: 0.35}
    friction_angle: {mean: 25, cov: 0.1}
water:
  table: [[-15, -0.5], [0, -0.5], [14, 5], [40, 6]]
field: {theta: [30, 3]}
reliability:
  engines: [arbis]
  model_factor: {mean: 1, cov: 0.05}

options:
  as it is: {}
  drained:
    water.table: [[-15, -1], [0, -1], [14, 0.5], [40, 3]]
  regraded:
    slope.ground: [[-15, 0], [0, 0], [20, 8], [40, 8]]
  nailed:
    nails:
      elevations: [6.5, 5, 3.5, 2, 0.5]
      length: 10
      inclination: 20
      spacing: 2
      bar_diameter: 0.025
      yield_strength: 500000
      hole_diameter: 0.12
      bond_strength: {mean: 45, cov: 0.3}
