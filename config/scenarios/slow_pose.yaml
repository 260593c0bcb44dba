description: Guidance with the pose at only 10 Hz, as an autopilot's own position often comes.
duration: 24
plant: {pose_rate: 10}
pushes:
  - {start: 5, duration: 3, force: [4, 0, 0]}
  - {start: 11, duration: 3, force: [-3, 3, 0]}
  - {start: 17, duration: 3, force: [0, 0, 2], torque: [0, 0, 0.6]}
