title: 'Slide2 problem 90: Leshchinsky & Han wall, two kinds of geotextile'
slope:
  ground:
  - [0, 6]
  - [6.0, 6]
  - [6.0, 9]
  - [7.2, 9]
  - [7.2, 12]
  - [8.4, 12]
  - [8.4, 15]
  - [24, 15]
  base: 0
soils:
- {unit_weight: 18, cohesion: 0, friction_angle: 34}
- unit_weight: 18
  cohesion: 10
  friction_angle: 34
  top:
  - [0, 6]
  - [24, 6]
- unit_weight: 18
  cohesion: 2.5
  friction_angle: 34
  zone:
  - [6.0, 6]
  - [6.3, 6]
  - [6.3, 9]
  - [6.0, 9]
- unit_weight: 18
  cohesion: 2.5
  friction_angle: 34
  zone:
  - [7.2, 9]
  - [7.5, 9]
  - [7.5, 12]
  - [7.2, 12]
- unit_weight: 18
  cohesion: 2.5
  friction_angle: 34
  zone:
  - [8.4, 12]
  - [8.7, 12]
  - [8.7, 15]
  - [8.4, 15]
reinforcement:
- kind: geosynthetic
  elevations: [6.3, 6.9, 7.5, 8.1, 8.7, 9.3, 9.9]
  length: 6.3
  tensile_capacity: 11
  interaction: 0.8
- kind: geosynthetic
  elevations: [10.5, 11.1, 11.7, 12.3, 12.9, 13.5, 14.1, 14.7]
  length: 6.3
  tensile_capacity: 7.5
  interaction: 0.8
analysis:
  method: spencer
  surface:
    centre: [-9.069, 23.079]
    radius: 22.754
