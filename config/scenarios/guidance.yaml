description: A person guides the beam along every axis and twists it, with rests between.
duration: 60
pushes:
  - {start: 5, duration: 3, force: [3, 0, 0]}
  - {start: 11, duration: 3, force: [0, 3, 0]}
  - {start: 17, duration: 2.5, force: [0, 0, 2.5]}
  - {start: 23, duration: 3, torque: [0, 0, 0.6]}
  - {start: 29, duration: 2.5, force: [-4, 0, 0]}
  - {start: 35, duration: 3, force: [0, -2, 0]}
  - {start: 41, duration: 3, torque: [0, 0, -0.5]}
  - {start: 47, duration: 2.5, force: [0, 0, -2]}
  - {start: 53, duration: 2.5, force: [2, -2, 0.5]}
