# Realisations with a non-circular search, from which the four failure modes are chosen.
title: Failure modes
slope: {ground: [[-5, 0], [0, 0], [2.546, 9.5], [8.546, 11.5], [15, 11.5]], base: -0.5}
soils:
  - name: soil
    unit_weight: 18
    cohesion: {mean: 5, cov: 0.1414, distribution: normal}
    friction_angle: {mean: 35, cov: 0.4046, distribution: normal}
nails: {elevations: [8.5, 7, 5.5, 4, 2.5, 1], length: 7.7, inclination: 15, spacing: 1.5, action: resisting,
        bar_diameter: 0.025, yield_strength: 412000, hole_diameter: 0.1, facing_capacity: 10000,
        bond_strength: 60}  # not published: the one fitted value
field: {theta: [4, 4]}
analysis: {method: spencer, search: {shape: noncircular}, audit: false}
reliability: {engines: [mcs], samples: 1000}
