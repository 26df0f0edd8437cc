# An earth dam with a toe drain: with its reservoir full, through a drawdown, and full in an earthquake.
title: An earth dam, steady, drawn down and shaken
slope:
  ground: [[-5, 0], [0, 0], [30, 10], [35, 10], [60, 0], [65, 0]]
  base: 0
soils:
  - name: fill
    unit_weight: 19
    saturated_unit_weight: 20.5
    cohesion: {mean: 6, cov: 0.3}
    friction_angle: {mean: 28, cov: 0.08}
    permeability: [1e-6, 3e-7]
    retention: {alpha: 0.35, n: 1.75}
water:
  seepage:
    heads: [{along: [[0, 0], [30, 10]], head: 8}]
    drains: [[[50, 0], [60, 0]]]
field:
  theta: [30, 3]
reliability:
  model_factor: {mean: 1, cov: 0.05}
options:
  steady: {}
  drawn down:
    water.seepage.heads.0.head: [[0, 8], [120, 1]]
    water.times: [0, 60, 120, 240, 720]
    soils.0.retention.saturated: 0.38
    soils.0.retention.residual: 0.05
    soils.0.compressibility: 1e-4
  earthquake: {seismic.kh: 0.1}
