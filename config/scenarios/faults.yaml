description: A rehearsal of sensor faults in hover, with one real shove among them.
duration: 45
pushes:
  - {start: 33, duration: 0.3, ramp: 0, force: [15, 0, 0]}
faults:
  - {start: 4, duration: 0.05, kind: nan, stream: imu}
  - {start: 6, duration: 0.05, kind: zero_quaternion, stream: pose}
  - {start: 8, duration: 0.05, kind: rotor_count, stream: rotors}
  - {start: 10, duration: 0.03, kind: jump, stream: pose, offset: [2, 0, 0]}
  - {start: 13, duration: 1, kind: drop, stream: pose}
  - {start: 18, duration: 1, kind: repeat}
  - {start: 21, duration: 1, kind: clock, stream: imu, seconds: 1000}
  - {start: 26, duration: 4, kind: jump, stream: pose, offset: [2, 0, 0], yaw: 1.57}
  - {start: 39, duration: 2, kind: rotor_scale, stream: rotors, rotor: 2, scale: 0.5}
