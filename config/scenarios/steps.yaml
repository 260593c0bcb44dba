description: A sudden, steady push on each of the six axes in turn.
duration: 40
pushes:
  - {start: 5, duration: 3, ramp: 0, force: [2, 0, 0]}
  - {start: 11, duration: 3, ramp: 0, force: [0, 2, 0]}
  - {start: 17, duration: 3, ramp: 0, force: [0, 0, 2]}
  - {start: 23, duration: 3, ramp: 0, torque: [1, 0, 0]}
  - {start: 29, duration: 3, ramp: 0, torque: [0, 0.2, 0]}
  - {start: 35, duration: 3, ramp: 0, torque: [0, 0, 1]}
