# An ordinary 450 mm quadrotor in X, with the motors in PX4's and ArduPilot's order.
/**:
  ros__parameters:
    vehicle:
      mass: 1.4
      inertia: [0.019, 0.019, 0.035]
      mounts: {x: [0.0], y: [0.0]}
      rotors:
        x: [0.159, -0.159, 0.159, -0.159]
        y: [-0.159, 0.159, 0.159, -0.159]
        spin: [-1, -1, 1, 1]
      thrust_coefficient: 1.0e-5
      torque_coefficient: 1.7e-7
      max_thrust: 34.0
      drag: [0.3, 0.3, 0.1]
    sensors: {position_std: 0.001, attitude_std: 0.003}  # motion capture
    admittance:
      yaw: {inertia: 0.1, damping: 0.25}
