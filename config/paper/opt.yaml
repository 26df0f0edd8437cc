# OPT 0 against 1, over a range of cohesion.
title: With and without nails
slope: {ground: [[-5, 0], [0, 0], [2.546, 9.5], [8.546, 11.5], [15, 11.5]], base: -0.5}
soils:
  - name: soil
    unit_weight: 18
    cohesion: {mean: 5, cov: 0.2, distribution: normal}
    friction_angle: {mean: 35, cov: 0.2, distribution: normal}
nails: {elevations: [8.5, 7, 5.5, 4, 2.5, 1], length: 7.7, inclination: 15, spacing: 1.5, action: resisting,
        bar_diameter: 0.025, yield_strength: 412000, hole_diameter: 0.1, facing_capacity: 10000,
        bond_strength: 60}  # not published: the one fitted value
field: {theta: [4, 4]}
analysis: {method: ordinary, audit: false}
reliability: {engines: [arbis], max_evaluations: 20000}
sweep:
  soils.0.cohesion.mean: [5, 10, 15, 20, 25, 30]
  opt: [0, 1]
