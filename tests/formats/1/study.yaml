title: Format version 1
slope: {ground: [[-10, 0], [0, 0], [4, 8], [25, 8]], base: -3}
soils:
  - {unit_weight: 18, cohesion: {mean: 8, cov: 0.3}, friction_angle: {mean: 30, cov: 0.2}}
nails: {elevations: [6, 4, 2], length: 6, inclination: 15, spacing: 1.5, tensile_capacity: 150, pullout_capacity: 20}
field: {theta: [20, 4], mesh: 12}
analysis: {slices: 20, search: {surfaces: 1000}}
reliability: {engines: [form, mcs, arbis, subset], samples: 128, target_cov: 0.3}
design: {vary: nails.length, range: [4, 12], target_beta: 2.5}
sweep: {opt: [0, 1]}
