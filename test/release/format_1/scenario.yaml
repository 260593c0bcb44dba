format: 1
description: Every key of format 1.
duration: 2.2
position: [1, -2, 1.5]
yaw: 0.5
plant: {mass_scale: 1.0, seed: 3}
pushes:
  - {start: 1.2, duration: 9, ramp: 0.1, frequency: 0, force: [3, 0, -2], torque: [0, 0, 1], at: [0, 0.1, 0], frame: world}
holds:
  - {start: 8, duration: 6, at: [0, 1, 0], stiffness: 100, damping: 5, move: [0.3, 0, 0], move_time: 2}
faults:
  - {start: 16, duration: 1, kind: jump, stream: pose, offset: [1, 0, 0], yaw: 0.1, seconds: 0, rotor: 0, scale: 1}
