# Fitted by qukf calibrate to 39 s of flight. ± is a 99 % interval.
/**:
  ros__parameters:
    vehicle:
      mass: 3.49
      inertia: [3.227, 0.061, 3.277]
      mounts:
        # shift: 0.01 ± 0.00013 m.
        x: [0.01, 0.01]
        # shift: -0.02996 ± 0.00027 m.
        y: [0.970037, -1.029963]
      rotors:
        x: [0.25, 0.0, -0.25, 0.0]
        y: [0.0, 0.25, 0.0, -0.25]
        spin: [1, -1, 1, -1]
      # 8.55e-06 ± 1.4e-08 N/(rad/s)².
      thrust_coefficient: 8.5501e-06
      torque_coefficient: 5.13e-07
      # x: 0.6046 ± 0.0075 N·s/m. y: 0.9038 ± 0.0047 N·s/m. z: 0.4001 ± 0.11 N·s/m.
      drag: [0.60462, 0.90375, 0.4001]
      max_thrust: 35.0
      # not determined, left alone: the log has measured speeds, not commands.
      motor_lag: 0.02
    sensors:
      # 0.009943 ± 0.00026 m.
      position_std: 0.009943
      # 0.01004 ± 0.00032 rad.
      attitude_std: 0.01004
      # 0.03131 ± 0.00083 rad/s.
      gyro_std: 0.03131
      # 0.04994 ± 0.0016 m/s².
      accel_std: 0.049939
    inputs:
      pose:
        topic: "sensors/pose"
        type: "geometry_msgs/msg/PoseStamped"
        # 0.001395 ± 0.0015 s.
        time_offset: 0.0
        rotation: [0.0, 0.0, 0.0]
        offset: [0.0, 0.0, 0.0]
      imu:
        topic: "sensors/imu"
        type: "sensor_msgs/msg/Imu"
        time_offset: 0.0
        rotation: [0.0, 0.0, 0.0]
        offset: [0.0, 0.0, 0.0]
        use_accel: true
      rotors:
        topic: "sensors/rotors"
        type: "sensor_msgs/msg/JointState"
        # -0.00131 ± 0.0031 s.
        time_offset: 0.0
        field: "velocity"
        # order: []
        unit: "rad/s"
        commanded: false
        pwm_range: [1000.0, 2000.0]
        curve: 0.0
    csv:
      time: "t"
      position: ["x", "y", "z"]
      orientation: ["qw", "qx", "qy", "qz"]
      gyro: ["wx", "wy", "wz"]
      accel: ["ax", "ay", "az"]
      # rotors: []
      time_unit: "s"
      position_unit: "m"
      gyro_unit: "rad/s"
      accel_unit: "m/s2"
