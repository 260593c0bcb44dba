format: 1
description: Every kind of event that this release had.
duration: 4
plant: {flaws: {typical: indoors, imu_rate: 100}}
pilot:
  - {start: 0, duration: 1, action: weave}
pushes:
  - {start: 3, duration: 9, ramp: 0.2, force: [2, 0, -1], at: [0, 0.1, 0]}
holds:
  - {start: 8, duration: 1, stiffness: 50, move: [0.1, 0, 0]}
faults:
  - {start: 0.3, duration: 0.05, kind: imu_offset, stream: imu, offset: [0.1, 0, 0]}
