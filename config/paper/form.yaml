# The text gives a friction angle of 35 degrees, and the input file 34.
title: FORM without fields
slope: {ground: [[-5, 0], [0, 0], [2.546, 9.5], [8.546, 11.5], [15, 11.5]], base: -0.5}
soils:
  - name: soil
    unit_weight: 18
    cohesion: {mean: 5, cov: 0.1, distribution: normal}
    friction_angle: {mean: 35, cov: 0.1, distribution: normal}
nails: {elevations: [8.5, 7, 5.5, 4, 2.5, 1], length: 7.7, inclination: 15, spacing: 1.5, action: resisting,
        bar_diameter: 0.025, yield_strength: 412000, hole_diameter: 0.1, facing_capacity: 10000,
        bond_strength: 60}  # not published: the one fitted value
analysis: {method: ordinary, slices: 10, audit: false}
reliability: {engines: [form]}
sweep:
  soils.0.cohesion.mean: [5, 15]
  soils.0.friction_angle.mean: [35, 34]
  opt: [0, 1]
