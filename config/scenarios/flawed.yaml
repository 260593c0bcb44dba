description: Steps on a vehicle with a real one's flaws, which nobody has calibrated.
duration: 28
plant: {flaws: {typical: indoors}}
pushes:
  - {start: 6, duration: 3, ramp: 0, force: [3, 0, 0]}
  - {start: 12, duration: 3, ramp: 0, force: [0, -3, 0]}
  - {start: 18, duration: 3, ramp: 0, force: [0, 0, 3]}
  - {start: 24, duration: 3, ramp: 0, torque: [0, 0, 0.3]}
