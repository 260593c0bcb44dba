description: A stiff hand takes the end of the beam, moves it and keeps hold. The admittance has to damp the oscillation.
duration: 30
holds:
  - {start: 4, duration: 22, at: [0, 1, 0], stiffness: 200, damping: 5, move: [0.4, 0.3, 0.2], move_time: 2}
