# The papers' algorithm beside the mixture, in the papers' 20 dimensions.
title: The two variants of ARBIS
slope: {ground: [[-5, 0], [0, 0], [2.546, 9.5], [8.546, 11.5], [15, 11.5]], base: -0.5}
soils:
  - name: soil
    unit_weight: 18
    cohesion: {mean: 5, cov: 0.1414, distribution: normal}
    friction_angle: {mean: 35, cov: 0.4046, distribution: normal}
nails: {elevations: [8.5, 7, 5.5, 4, 2.5, 1], length: 7.7, inclination: 15, spacing: 1.5, action: resisting,
        bar_diameter: 0.025, yield_strength: 412000, hole_diameter: 0.1, facing_capacity: 10000,
        bond_strength: 60}  # not published: the one fitted value
field: {theta: [4, 4], kl_terms: 10}
analysis: {method: ordinary, slices: 10, audit: false}
reliability: {engines: [mcs, arbis], samples: 50000, max_evaluations: 20000}
sweep:
  reliability.arbis.variant: [mixture, paper]
  reliability.seed: [1, 2, 3, 4, 5]
