# An old cutting has stood through a wet winter. What does that say of it, and of its remedy? See docs/decisions.md.
title: An old cutting
slope: {ground: [[-15, 0], [0, 0], [14, 8], [40, 8]], base: -5}
soils:
  - name: weathered clay
    unit_weight: 20
    cohesion: {mean: 4, cov: 0.4}
    friction_angle: {mean: 23.5, cov: 0.12}
water:
  table: [[-15, -2.8], [0, -2.8], [14, 3.5], [40, 4.5]]
  rise: {mean: 1, sd: 0.6, distribution: normal}
field: {theta: [30, 3], mesh: [30, 40]}
reliability:
  engines: [arbis]
  model_factor: {mean: 1, cov: 0.05}

evidence:
  - survived: {water.rise: 1}

options:
  as it is: {}
  nailed:
    nails:
      elevations: [6, 4, 2]
      length: 9
      inclination: 20
      spacing: 2
      bar_diameter: 0.025
      yield_strength: 500000
      hole_diameter: 0.1
      bond_strength: {mean: 45, cov: 0.3}
