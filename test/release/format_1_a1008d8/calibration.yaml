/**:
  ros__parameters:
    vehicle:
      mass: 0.121
      frame: "octo_x"
      arm: 0.082
      # x: 0.0001499 ± 1.3e-05 kg·m². y: 0.000181 ± 1.9e-05 kg·m². z: 0.0003138 kg·m².
      inertia: [0.0001465, 0.00018101, 0.00031376]
      mounts:
        # shift: -0.0006967 ± 5e-05 m.
        x: [-0.000697]
        # shift: -0.0004236 ± 2.8e-05 m.
        y: [-0.000424]
      rotors:
        x: [0.07576, -0.07576, 0.03138, -0.07576, 0.07576, -0.03138, 0.03138, -0.03138]
        y: [-0.03138, 0.03138, -0.07576, -0.03138, 0.03138, 0.07576, 0.07576, -0.07576]
        # z: []
        spin: [1, 1, -1, -1, -1, -1, 1, 1]
        # spread: 0.006058 ± 0.0011.
        gain: [1.006, 1.0059, 0.99413, 0.99423, 0.99399, 0.99409, 1.0061, 1.0059]
        axis:
          # x: []
          # y: []
          # z: []
      thrust_coefficient: 9.982171679336668e-08
      # 6.924e-10 ± 6.1e-11 N·m/(rad/s)².
      torque_coefficient: 6.9237e-10
      # x: 0.02407 ± 0.00091 N·s/m. y: 0.02378 ± 0.00061 N·s/m. z: 0.014 ± 0.0048 N·s/m.
      drag: [0.024067, 0.02378, 0.014002]
      # not determined, left alone: it does not pay on held-out parts of the flight.
      quadratic_drag: 0.0
      # not determined, left alone: the flight's scatter leaves it at 4.1e-05 ± 3e-05.
      yaw_drag: 0.0
      # not determined, left alone: the model does not follow this part of the flight.
      rotor_inertia: 0.0
      # hull: []
      # 2.942 ± 0.0053 N.
      max_thrust: 2.9422
      # not determined, left alone: the flight cannot tell it from the rotors' time offset.
      motor_lag: 0.02
    sensors:
      # 0.001018 ± 5.4e-05 m.
      position_std: 0.0010181
      # 0.003022 ± 0.00014 rad.
      attitude_std: 0.003022
      # 0.1187 ± 0.014 rad/s.
      gyro_std: 0.11866
      # 0.3761 ± 0.049 m/s².
      accel_std: 0.37607
    estimator:
      # x: 0.0009904 N. y: 0.0009904 N. z: 0.002494 N.
      model_force_std: [0.00099038, 0.00099038, 0.0024938]
      # x: 0.0001015 N·m. y: 0.0001141 N·m. z: 1.972e-05 N·m.
      model_torque_std: [0.00010154, 0.0001141, 1.9721e-05]
    inputs:
      pose:
        # 0.008007 ± 0.0025 s.
        time_offset: 0.008
        # x: 0.003676 ± 0.00035 rad. y: -0.00789 ± 0.00032 rad. z: 0.00563 ± 0.0068 rad.
        rotation: [0.00368, -0.00789, 0.00563]
        offset: [0.0, 0.0, 0.0]
      imu:
        time_offset: 0.0
        rotation: [0.0, 0.0, 0.0]
        offset: [0.0, 0.0, 0.0]
        gyro_bias: [0.0, 0.0, 0.0]
        # x: 0.02573 ± 0.012 m/s². y: 0.02905 ± 0.013 m/s². z: -0.08922 ± 0.015 m/s².
        accel_bias: [0.025731, 0.029051, -0.089224]
        use_accel: true
      rotors:
        # -0.002439 ± 0.0079 s.
        time_offset: 0.0
        # order: []
        unit: "pwm"
        collective: false
        pwm_range: [1000.0, 2000.0]
        # not determined, left alone: it agrees with what was given.
        curve: 1.0
        linearized: 0.0
      battery:
        # 15.92 V.
        reference: 15.92
        # not determined, left alone: the flight's scatter leaves it at 1 ± 0.28.
        exponent: 1.0
    csv:
      time: "t"
      position: ["x", "y", "z"]
      orientation: ["qw", "qx", "qy", "qz"]
      gyro: ["wx", "wy", "wz"]
      accel: ["ax", "ay", "az"]
      # rotors: []
      voltage: "voltage"
      time_unit: "s"
      position_unit: "m"
      gyro_unit: "rad/s"
      accel_unit: "m/s2"
