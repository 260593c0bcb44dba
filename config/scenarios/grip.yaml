description: A person grips the vehicle, leads it 2 m, lifts it by an arm, turns it, and brings it back down.
duration: 75
grips:
  - {start: 25, duration: 9, move: [2, 0, 0], move_time: 4}
  - {start: 38, duration: 6, at: [0.14, 0.14, -0.03], move: [0, 0, 0.5], move_time: 1.3}
  - {start: 48, duration: 7, turn: 1.5, move_time: 3}
  - {start: 59, duration: 9, move: [-2, 0, -0.5], move_time: 4}
