# A cut in bedded clay. The face rises to the right, so beds with a positive dip come out of it.
title: Cut in dipping beds
slope:
  ground: [[-10, 0], [0, 0], [10, 10], [25, 10]]
  base: -3
soils:
  - name: bedded clay
    unit_weight: 20
    cohesion: {mean: 15, cov: 0.3}
    friction_angle: {mean: 23, cov: 0.2}
field:
  theta: [40, 3]  # along the beds, and across them
reliability:
  engines: [form, arbis]
  target_cov: 0.05
sweep:
  field.dip: {from: -60, to: 90, count: 11}
