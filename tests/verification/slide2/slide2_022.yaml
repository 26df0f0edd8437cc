title: 'Slide2 problem 22: a composite circle in a weak seam'
slope:
  ground:
  - [0.0, 18.288]
  - [18.288, 18.288]
  - [42.672, 6.096]
  - [54.864, 6.096]
  base: 4.572
soils:
- {unit_weight: 18.850495, cohesion: 28.728156, friction_angle: 20}
- unit_weight: 18.850495
  cohesion: 0
  friction_angle: 10
  top:
  - [0.0, 4.8768]
  - [54.864, 4.8768]
analysis:
  method: bishop
  search: {shape: composite}
  surface:
    centre: [36.576, 27.432]
    radius: 24.384
