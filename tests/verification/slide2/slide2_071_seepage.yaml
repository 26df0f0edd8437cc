title: 'Slide2 problem 71, by seepage'
slope:
  ground: [[0.0, 12.192], [36.576, 12.192], [60.96, 24.384], [134.112, 24.384]]
  base: 0
soils:
- {unit_weight: 19.635933, cohesion: 9.576052, friction_angle: 20, permeability: 1e-6}
water:
  unit_weight: 9.802258
  seepage:
    heads:
    - {along: [[0.0, 0.0], [0.0, 12.192]], head: 12.192}
    - {along: [[134.112, 0.0], [134.112, 22.86]], head: 22.86}
