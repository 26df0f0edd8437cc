# One circle in one set of random fields, by our Bishop's method and by xslope's. After `pip install xslope`:
#   slipfield run examples/xslope_study.yaml --allow-command
title: Bishop's method, by slipfield and by xslope
slope: {ground: [[-10, 0], [0, 0], [10, 10], [30, 10]], base: -5}
soils:
  - {unit_weight: 20, cohesion: {mean: 10, cov: 0.3}, friction_angle: {mean: 30, cov: 0.2}}
field: {theta: [40, 4]}
analysis:
  surface: {centre: [-1, 15], radius: 15}
  audit: false
reliability: {engines: [mcs], samples: 1280}
options:
  ours: {}
  xslope:
    analysis.method: external
    analysis.external: {command: [python, xslope_solver.py, "{input}", "{output}"], batch: 64, resolution: 0.00001}
