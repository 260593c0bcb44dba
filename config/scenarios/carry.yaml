format: 1
description: Two quadrotors lift a bar on cables. A person leads it, turns it by one end and raises it, and they set it down.
duration: 60
position: [0, 0, 0]
team: pair
load: {mass: 0.6, lower: 51}
grips:
  - {start: 18, duration: 8, at: [0, 0, 0], stiffness: 300, move: [2, 0, 0], move_time: 4}
  - {start: 29, duration: 11, at: [0, 1, 0], stiffness: 300, move: [-2, -2, 0], turn: 1.5708, move_time: 8}
  - {start: 43, duration: 6, at: [0, 0, 0], stiffness: 300, move: [0, 0, 0.3], move_time: 3}
