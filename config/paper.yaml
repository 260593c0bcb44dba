# Every parameter that Naser, Hashim and Ahmadi give in Signal Processing 245 (2026) 110582.
# What they leave open, such as the rotors and the controllers' gains, keeps our default.
/**:
  ros__parameters:
    vehicle:
      mass: 3.49
      inertia: [3.227, 0.061, 3.277]
      mounts: {x: [0.0, 0.0], y: [1.0, -1.0]}  # the ends of the 2 m beam
      max_thrust: 35.0
      drag: [0.0, 0.0, 0.0]
    sensors:  # the square roots of R
      position_std: 0.01
      attitude_std: 0.01
      gyro_std: 0.0316227766
    estimator:
      filter: paper
      sigma: {phi: 1.0, gamma: 2.0, kappa: 0.0}
      paper:
        delta: 72.0
        # Attitude, position, velocity, angular velocity, Υ.
        process_noise: [1.0e-4, 1.0e-4, 1.0e-1, 1.0e-3, 1.0e-2]
        initial_variance: [1.0e-4, 1.0e-2, 1.0e-2, 1.0e-2, 1.0]
    admittance:
      gains: given
      mass: [1.0, 1.0, 1.0]
      damping: [1.59, 1.59, 1.59]
      stiffness: [0.0, 0.0, 0.0]
    plant:
      accelerometer: false
