# Fill on undrained clay whose strength grows with depth. Either face may fail, and both are searched.
title: Embankment on soft clay
slope:
  ground: [[-40, 0], [-14, 0], [-5, 4.5], [5, 4.5], [14, 0], [40, 0]]
  base: -10
soils:
  - name: fill
    unit_weight: 20
    cohesion: 3
    friction_angle: {mean: 33, cov: 0.08}
  - name: soft clay
    top: [[-40, 0], [40, 0]]
    unit_weight: 16
    cohesion: {mean: 20, gradient: 1.5, cov: 0.25}
    friction_angle: 0
surcharges:
  - {from: -4, to: 4, pressure: 10}
tension_crack: {depth: 1}
field:
  theta: [30, 2]
reliability:
  engines: [form, mcs, arbis]
  samples: 20000
sweep:
  theta: [[30, 1], [30, 2], [30, 5]]
