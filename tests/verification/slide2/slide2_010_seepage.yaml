title: 'Slide2 problem 10, by seepage'
slope:
  ground: [[15.0, 25.0], [30.0, 25.0], [50.0, 35.0], [65.0, 35.0]]
  base: 20
soils:
- {unit_weight: 20, cohesion: 11, friction_angle: 28, permeability: 1e-6}
water:
  unit_weight: 9.81
  seepage:
    heads:
    - {along: [[15.0, 25.0], [30.0, 25.0], [32.0, 26.0]], head: 26}
    - {along: [[65.0, 20.0], [65.0, 32.0]], head: 32}
