description: Blows that overpower the rotors flip the vehicle in pitch, spin it in yaw and roll it past its side. No floor.
duration: 20
plant: {floor: false}
pushes:
  - {start: 3, duration: 3, ramp: 0.3, frequency: 1, force: [8, -8, 4]}
  - {start: 7, duration: 0.6, ramp: 0.15, frame: body, torque: [0, 6.5, 0], force: [4, 0, 0]}
  - {start: 11, duration: 1.5, ramp: 0.15, frame: body, torque: [0, 0, 6]}
  - {start: 17, duration: 0.8, ramp: 0.15, frame: body, torque: [40, 0, 0], force: [0, 4, 0]}
