# Every parameter at its default. `make docs` writes this file: copy what you change into your own.
/**:
  ros__parameters:
    vehicle:
      # Mass of everything that flies. [kg; from 0.0001 to 10000]
      mass: 3.49
      # A usual frame, in the autopilots' motor order. With vehicle.arm it stands for vehicle.rotors.x, .y and
      # .spin, one mount, and a guess of the inertia. [one of empty, quad_x, quad_plus, quad_h,
      # quad_plus_reversed, quad_betaflight_x, quad_betaflight_x_reversed, quad_dji_x, quad_clockwise_x,
      # hexa_x, hexa_plus, hexa_dji_x, hexa_clockwise_x, octo_x, octo_plus, octo_dji_x, octo_clockwise_x,
      # coaxial_octo_x, coaxial_octo_plus, y6b]
      frame: ""
      # From the centre to a rotor, for vehicle.frame or the frame that a log names. [m; from 0 to 100]
      arm: 0.0
      # Inertia about the centre of mass: the diagonal, or all nine entries. [kg·m²]
      inertia: [3.227, 0.061, 3.277]
      mounts:
        # Where each multirotor sits, forward of the centre of mass. [m; from -100 to 100]
        x: [0.0, 0.0]
        # Where each multirotor sits, left of the centre of mass. [m; from -100 to 100]
        y: [1.0, -1.0]
      rotors:
        # The rotors of one multirotor, forward of its mount. [m; from -100 to 100]
        x: [0.25, 0.0, -0.25, 0.0]
        # The rotors of one multirotor, left of its mount. [m; from -100 to 100]
        y: [0.0, 0.25, 0.0, -0.25]
        # The rotors of one multirotor, above the centre of mass. Empty: level with it. [m; from -100 to 100]
        # z: []
        # Sign of each rotor's torque on the body, along its thrust. [one of -1, 1]
        spin: [1, -1, 1, -1]
        # For every rotor of every multirotor, its thrust over what the coefficient gives. Empty: 1. [from
        # 0.001 to 1000]
        # gain: []
        axis:
          # The direction of each rotor's thrust in body axes: forward. Empty: 0. [from -1000 to 1000]
          # x: []
          # To the left. Empty: 0. [from -1000 to 1000]
          # y: []
          # Upward. Empty: what makes the length 1. Any other length is scaled to 1. [from -1000 to 1000]
          # z: []
      # Thrust of one rotor over its squared speed. [N/(rad/s)²; from 1e-14 to 100]
      thrust_coefficient: 8.55e-06
      # Torque of one rotor over its squared speed. [N·m/(rad/s)²; from 1e-18 to 100]
      torque_coefficient: 5.13e-07
      # Rotor drag along each body axis. [N·s/m; from 0 to 10000]
      drag: [0.0, 0.0, 0.0]
      # Drag of the body over its squared speed. [N·s²/m²; from 0 to 10000]
      quadratic_drag: 0.0
      # More of that drag, along z alone: the rotors' discs. [N·s²/m²; from 0 to 10000]
      axial_drag: 0.0
      # How much the sideways rotor drag grows for each m/s of airspeed along z. [N·s²/m²; from -10000 to
      # 10000]
      inflow_drag: 0.0
      # The thrust that is gained for each m/s of sideways airspeed, once that is over 5 m/s. [N·s/m; from 0
      # to 10000]
      translational_lift: 0.0
      # Roll and pitch torque over the sideways airspeed, from blade flapping and from drag above the centre
      # of mass. A positive one lifts the side that leads. [N·s; from -10000 to 10000]
      flapping: [0.0, 0.0]
      # The air's torque against roll and pitch, over their rate. [N·m·s; from 0 to 10000]
      rate_damping: 0.0
      # The air's torque against a turn about z, over its rate. [N·m·s; from 0 to 10000]
      yaw_drag: 0.0
      # Inertia of one rotor with its motor, about its axis. [kg·m²; from 0 to 10]
      rotor_inertia: 0.0
      # A box on which touches are located: its three sizes about the centre of mass, or its lower and upper
      # corner. Empty: none. [m; from -200 to 200]
      # hull: []
      # Thrust of one multirotor with all its rotors at full command. [N; from 0.0001 to 1e+06]
      max_thrust: 35.0
      # Time constant from a rotor's command to its speed. [s; from 0 to 2]
      motor_lag: 0.02
    sensors:
      # Noise of one position sample. [m; from 1e-09 to 100]
      position_std: 0.01
      # Noise of one attitude sample. [rad; from 1e-09 to 3.2]
      attitude_std: 0.01
      # Noise of one gyro sample. [rad/s; from 1e-09 to 100]
      gyro_std: 0.0316
      # Noise of one accelerometer sample, vibration included. Each is that of white noise which is as strong
      # in the band of a push. [m/s²; from 1e-09 to 100]
      accel_std: 0.05
    estimator:
      # The filter. [one of qukf, paper, ekf, momentum, lowpass]
      filter: "qukf"
      # Time for the force estimate to reach 90 % of a step. 0: 0.41 s, or with an accelerometer adapting
      # (0.12 s if it may not). [s; from 0 to 100]
      rise_time: 0.0
      # With an accelerometer, make the force quiet at rest and quick in a change. auto: unless a rise time or
      # a force noise density is set. [one of auto, always, never]
      adaptation: "auto"
      # The same for torque. 0: estimator.rise_time, or else 0.41 s, and less about the long axis of a slender
      # body. [s; from 0 to 100]
      torque_rise_time: 0.0
      # Random walk of the force. 0: set by the rise time. [N/√s; from 0 to 1e+06]
      force_noise_density: 0.0
      # Random walk of the torque. 0: set by the rise time. [N·m/√s; from 0 to 1e+06]
      torque_noise_density: 0.0
      # How far the accelerometer's bias may be from inputs.imu.accel_bias. [m/s²; from 1e-06 to 10]
      accel_bias_std: 0.06
      # Random walk of that bias. 0: scaled to sensors.accel_std. [m/s²/√s; from 0 to 10]
      accel_bias_walk: 0.0
      # How far the gyro's bias may be from inputs.imu.gyro_bias. [rad/s; from 1e-09 to 1]
      gyro_bias_std: 0.01
      # How far the tracked body may be turned from inputs.pose.rotation, once the IMU shows that it is. 0: it
      # never is. [rad; from 0 to 0.3]
      tilt_std: 0.03
      # The model's own error along the world's axes, which the reported deviation includes. [N; from 0 to
      # 1e+06]
      model_force_std: [0.0, 0.0, 0.0]
      # The same for the torque, about the body's axes. [N·m; from 0 to 1e+06]
      model_torque_std: [0.0, 0.0, 0.0]
      # Uncertainty of the first attitude. 0: that of any sample. [rad; from 0 to 3.2]
      initial_attitude_std: 0.0
      # How late a sample may arrive and still be fused at its own stamp. [s; from 0 to 1]
      max_delay: 0.3
      # A pose that jumps by more than this is rejected. 0: use every sample. [σ; from 0 to 1000]
      gate: 8.0
      sigma:
        # Spread of the sigma points, the paper's φ. [from 0.0001 to 1]
        phi: 1.0
        # Prior on the distribution, the paper's γ. [from 1 to 10]
        gamma: 2.0
        # Tertiary scaling, the paper's σ. [from 0 to 10]
        kappa: 0.0
      paper:
        # The paper filter's observer gain δ. [from 1e-06 to 1e+06]
        delta: 72.0
        # The paper filter's Q for attitude, position, velocity, rate and Υ; a step adds Q·T. [1/s; from 0 to
        # 1e+06]
        process_noise: [0.0001, 0.0001, 0.1, 0.001, 0.01]
        # Its P₀, in the same order. [from 1e-12 to 1e+06]
        initial_variance: [0.0001, 0.01, 0.01, 0.01, 1.0]
      # Least force that counts as contact. 0: 1.2 % of the weight. [N; at least 0]
      contact_force: 0.0
      # Least torque that counts as contact. 0: the contact force at the outermost rotor. [N·m; at least 0]
      contact_torque: 0.0
      # Learn steady forces as ambient, and judge contact on the rest. false: on the whole wrench.
      learn_ambient: true
      # A touch that stays the same for this long is taken for a load. [s; at least 1]
      longest_touch: 120.0
      # Report no wrench while the vehicle rests on the ground.
      detect_ground: true
      # Broadcast the transform from the world to the body; needs tf2_ros.
      publish_tf: false
      # auto: compiled by Numba if that is installed, else NumPy. [one of auto, numba, numpy]
      backend: "auto"
    calibration:
      # What the calibration is good for. qukf guide warns unless it is fit to guide. Empty: unknown. [one of
      # empty, fit to guide, fit to measure only, not fit]
      verdict: ""
      # Why it is not fit to guide.
      caveat: ""
      # What else a user of the estimate should know. A replay's report repeats it.
      remarks: ""
      # What inputs.imu.bias_removed was in the logs that gave the biases.
      bias_removed: false
      # The speeds along the body's axes up to which the model was fitted. Beyond them the reported deviation
      # and the contact threshold widen. Empty: unknown. [m/s; from 0 to 1000]
      # speeds: []
      # How estimator.model_force_std grows with the speed beyond 1 m/s, in quadrature. [N·s/m; from 0 to
      # 1e+06]
      force_slope: 0.0
      # The same for the torque in roll and pitch. [N·s; from 0 to 1e+06]
      torque_slope: 0.0
      # The share by which the thrust may differ from one flight to the next. A force along the thrust that is
      # there from take-off and is no larger is taken for such a difference, and not reported. 0: none is.
      # [from 0 to 0.5]
      thrust_spread: 0.0
    inputs:
      pose:
        # Topic, live or in a bag. Those of pose and rotors cannot be empty.
        topic: "sensors/pose"
        # Message type: PoseStamped, PoseWithCovarianceStamped, Odometry, px4_msgs/msg/VehicleOdometry or
        # motion_capture_tracking_interfaces/msg/NamedPoseArray. A bag's own type is used in replay.
        type: "geometry_msgs/msg/PoseStamped"
        # Added to each stamp; negative if stamps are late. [s]
        time_offset: 0.0
        # The body's name in a NamedPoseArray. Empty: the only one there.
        name: ""
        # Roll, pitch and yaw of the tracked body's frame in base_link. [rad; from -6.3 to 6.3]
        rotation: [0.0, 0.0, 0.0]
        # Where the tracked body is, from the centre of mass, in base_link. [m; from -100 to 100]
        offset: [0.0, 0.0, 0.0]
      imu:
        # Topic, live or in a bag. Those of pose and rotors cannot be empty.
        topic: "sensors/imu"
        # Message type: Imu or px4_msgs/msg/SensorCombined. A bag's own type is used in replay.
        type: "sensor_msgs/msg/Imu"
        # Added to each stamp; negative if stamps are late. [s]
        time_offset: 0.0
        # Roll, pitch and yaw of the IMU's frame in base_link. [rad; from -6.3 to 6.3]
        rotation: [0.0, 0.0, 0.0]
        # Where the IMU is, from the centre of mass, in base_link. [m; from -100 to 100]
        offset: [0.0, 0.0, 0.0]
        # The gyro's bias as far as it is known, in base_link. [rad/s; from -10 to 10]
        gyro_bias: [0.0, 0.0, 0.0]
        # The accelerometer's bias as far as it is known, in base_link. [m/s²; from -20 to 20]
        accel_bias: [0.0, 0.0, 0.0]
        # The source has subtracted its own estimate of both biases, as PX4 does over MAVLink. The two above
        # are applied only if this equals calibration.bias_removed.
        bias_removed: false
        # The frame_id that the messages should have. Empty: the body's.
        frame: ""
        # Fuse the accelerometer when it is present.
        use_accel: true
      rotors:
        # Topic, live or in a bag. Those of pose and rotors cannot be empty.
        topic: "sensors/rotors"
        # Message type: any. A bag's own type is used in replay.
        type: "sensor_msgs/msg/JointState"
        # Added to each stamp; negative if stamps are late. [s]
        time_offset: 0.0
        # Path to the values in the message; a list is walked item by item, as in esc_status.rpm.
        field: "velocity"
        # For each rotor, its index among the values. Empty: they are in rotor order. [from 0 to 4096]
        # order: []
        # rad/s and rpm are speeds; newton is thrust; normalized (0 to 1) and pwm are commands. [one of rad/s,
        # rpm, newton, normalized, pwm]
        unit: "rad/s"
        # There is one value: the total thrust along z in newtons, or what all rotors have alike. The torque
        # is then unknown.
        collective: false
        # The values are commands, so they pass through the motor lag. Always so for normalized and pwm.
        commanded: false
        # The pwm values of no thrust and of full thrust.
        pwm_range: [1000.0, 2000.0]
        # f in the thrust curve f·s² + (1 − f)·s, for a normalized or pwm command s. [from -1 to 1]
        curve: 0.0
        # Normalized values are shares of thrust, from which the autopilot gets s by inverting such a curve
        # with this f: PX4's THR_MDL_FAC. [from 0 to 1]
        linearized: 0.0
      battery:
        # Topic, live or in a bag. Those of pose and rotors cannot be empty.
        topic: "sensors/battery"
        # Message type: any. A bag's own type is used in replay.
        type: "sensor_msgs/msg/BatteryState"
        # Path to the voltage in the message.
        field: "voltage"
        # The voltage at which vehicle.max_thrust holds. 0: commands are not scaled by the voltage. [V; from 0
        # to 10000]
        reference: 0.0
        # A normalized or pwm command acts as (voltage / reference) to this power, times itself. [from 0 to 4]
        exponent: 1.0
      state:
        # Topic, live or in a bag. Those of pose and rotors cannot be empty.
        topic: "sensors/state"
        # Message type: DiagnosticStatus, mavros_msgs/msg/ExtendedState or px4_msgs/msg/VehicleLandDetected. A
        # bag's own type is used in replay.
        type: "diagnostic_msgs/msg/DiagnosticStatus"
    csv:
      # Column of the time.
      time: "t"
      # Columns of the position.
      position: ["x", "y", "z"]
      # Columns of the quaternion, w first.
      orientation: ["qw", "qx", "qy", "qz"]
      # Columns of the angular velocity.
      gyro: ["wx", "wy", "wz"]
      # Columns of the specific force.
      accel: ["ax", "ay", "az"]
      # Columns of the rotor values. Empty: rotor_0, rotor_1 and so on.
      # rotors: []
      # Column of the battery's voltage. Under this default name it is optional.
      voltage: "voltage"
      # Unit of the time. [one of s, ms, us, ns]
      time_unit: "s"
      # Unit of the position. [one of m, cm, mm]
      position_unit: "m"
      # Unit of the angular velocity. [one of rad/s, deg/s]
      gyro_unit: "rad/s"
      # Unit of the specific force. [one of m/s2, g]
      accel_unit: "m/s2"
    admittance:
      # Follow the hand once airborne, healthy and tared; ~/enable sets it.
      enabled: true
      # auto: a virtual mass, inertia or damping that you have not set stands for the vehicle's own mass or
      # inertia, or 1.59 times that a second, unless estimator.filter is paper. given: all are as they stand.
      # [one of auto, given]
      gains: "auto"
      # Virtual mass along the world's x, y and z. [kg; from 0.0001 to 10000]
      mass: [1.0, 1.0, 1.0]
      # Virtual damping along the world's axes. [N·s/m; from 0.0001 to 100000]
      damping: [1.59, 1.59, 1.59]
      # Pull back to where admittance engaged, along the world's axes. [N/m; from 0 to 100000]
      stiffness: [0.0, 0.0, 0.0]
      yaw:
        # Virtual inertia in yaw. [kg·m²; from 1e-08 to 10000]
        inertia: 1.0
        # Virtual damping in yaw. [N·m·s; from 1e-08 to 100000]
        damping: 1.59
        # Virtual stiffness in yaw. [N·m/rad; from 0 to 100000]
        stiffness: 0.0
      # While the hand's force oscillates, add this many vehicle masses, and damping to match. 0: never. [from
      # 0 to 20]
      oscillation_damping: 1.2
      # Mass and damping grow by this share for each second of an autopilot link's round trip. [1/s; from 0 to
      # 1000]
      delay_scale: 0.0
      # Deadband, in multiples of the estimate's noise at rest. [from 0 to 100]
      deadband: 3.7
      # Least force deadband, as a share of the weight. [from 0 to 1]
      min_deadband: 0.004
      # Limit on the reference's speed. [m/s; from 0.001 to 50]
      max_speed: 1.5
      # Limit on the reference's acceleration. [m/s²; from 0.01 to 50]
      max_acceleration: 2.0
      # Limit on the reference's yaw rate. [rad/s; from 0.001 to 20]
      max_yaw_rate: 0.5
      # Limit on its yaw acceleration. [rad/s²; from 0.001 to 100]
      max_yaw_acceleration: 0.3
      # How far the reference may be from the vehicle; the same in rad for yaw. [m; from 0.01 to 100]
      max_lead: 0.5
      # How far one unbroken, unvarying touch may carry the vehicle; the same in rad for yaw. [m; from 0.01 to
      # 10000]
      max_travel: 5.0
      workspace:
        # Lower corner of the box that the reference keeps to. [m]
        min: [-10.0, -10.0, 0.5]
        # Upper corner of that box. [m]
        max: [10.0, 10.0, 5.0]
      # How long to wait, hands off, for the ambient wrench to be learnt. 0: follow the whole wrench. [s; from
      # 0 to 60]
      tare_time: 1.5
      # Largest ambient force at which to engage, as a share of the weight. [from 0 to 1]
      max_tare: 0.15
    impedance:
      # The share of the hand's force that the rotors add, when an autopilot is sent attitude and thrust.
      # [from 0 to 0.8]
      assist: 0.5
      # The drag that the rotors add under a hand along the world's axes, over the vehicle's mass. That along
      # z also calms a vehicle that is lifted by its edge. [1/s; from 0.1 to 4]
      damping: [0.7, 0.7, 2.8]
      # The most with which the rotors help or resist a hand, as a share of the weight; half as much again
      # upward. The hand also feels the vehicle's inertia. [from 0.1 to 0.4]
      max_force: 0.18
    controller:
      position:
        # Backstepping gain on the position error. [1/s; from 0 to 100]
        k1: [1.0, 1.0, 2.0]
        # Backstepping gain on the velocity error. [1/s; from 0 to 100]
        k2: [1.6, 1.6, 2.5]
        # Rate at which a steady error is learnt. [1/s²; from 0 to 100]
        adaptation: 0.3
        # Bound on what is learnt. [m/s²; from 0 to 20]
        max_adaptation: 1.5
        # Low-pass on the demanded force, against rotor chatter. [s; from 0 to 1]
        smoothing: 0.03
      # Limit on the commanded tilt. [rad; from 0.01 to 1.4]
      max_tilt: 0.5
      attitude:
        # Bandwidth in roll, pitch and yaw for small errors; it sets β₂ and the reaching gains. [rad/s; from
        # 0.01 to 100]
        bandwidth: [7.0, 7.0, 1.5]
        # Weight β₁ of the fast term in the sliding surface. [from 0 to 100]
        beta1: 0.5
        # Exponent γ₁ of the error; above γ₂. [from 1.01 to 5]
        gamma1: 1.5
        # Exponent γ₂ of the error's rate. [from 1.01 to 1.99]
        gamma2: 1.3
        # Error below which the law is linear. [rad; from 0.0001 to 3]
        boundary_layer: 0.1
        # Low-pass on the yaw torque, which costs most rotor speed. [s; from 0 to 2]
        yaw_smoothing: 0.08
    allocator:
      # Cost κ of thrust, roll, pitch and yaw: four for all multirotors, or four for each. [from 1e-06 to
      # 1e+06]
      weights: [1.0, 8.0, 8.0, 1.0]
    autopilot:
      # In pymavlink's form: udpin:, udpout: or tcp: with host and port, or a serial device.
      url: "udpin:127.0.0.1:14550"
      # Of a serial device. [bit/s; from 1200 to 2e+07]
      baud: 921600
      # The only MAVLink system id that is heeded, live or in a log. 0: the only multirotor. [from 0 to 255]
      system: 0
      # A MAVLink signing key: 32 bytes, 64 hexadecimal digits or a passphrase. Unsigned packets are then
      # refused.
      key_file: ""
      # Asked of the pose, the IMU and the motors. [Hz; from 5 to 400]
      rate: 100.0
      # The longest round trip of the link at which it guides. [s; from 0.001 to 2]
      max_delay: 0.15
      # auto: attitude and thrust if the autopilot is set up for them, or else positions. position: always
      # positions. [one of auto, position]
      setpoints: "auto"
      # An RC channel that must be above 1700 µs for as long as the vehicle is guided. 0: none. [from 0 to 18]
      deadman_channel: 0
      # Sound the vehicle's buzzer, and the terminal's bell, when guiding starts and stops.
      tones: true
    team:
      # The team file, or the name of a shipped one.
      file: ""
      # For a vehicle of a team, the full namespace of its team_node, such as /. Empty: it is guided alone.
      namespace: ""
      # How far the load is lifted off the floor. [m; from 0.2 to 5]
      clearance: 0.8
      # The least distance between two vehicles' centres. Cables lean outward if they have to. 0: three times
      # the longest arm, and 0.4 m more. [m; from 0 to 50]
      spacing: 0.0
      # The least force of a hand that is followed, as a share of the weight of vehicles and load. [from 0.002
      # to 0.2]
      deadband: 0.012
      # The sideways drag that the rotors add under a hand, over the vehicles' mass. [1/s; from 0.3 to 2]
      damping: 0.6
      # Beyond this speed the team resists the hand. [m/s; from 0.05 to 3]
      max_speed: 1.2
      # How far one unbroken pull may carry the team. Then it stops, since that may be a wind. [m; from 0.5 to
      # 10000]
      max_travel: 5.0
    rig:
      # The autopilot that flies the rig. [one of ardupilot, px4]
      autopilot: "ardupilot"
      # Be the physics of that autopilot's own SITL build, which you start, and do not simulate it.
      firmware: false
      # Where the firmware finds the physics, on loopback. 0: its default, 9002 or 4560. [from 0 to 65535]
      firmware_port: 0
      # The simulated pilot holds the switch of autopilot.deadman_channel.
      deadman_held: true
      # The UDP ports on loopback to which the simulated autopilot sends MAVLink. [from 1 to 65535]
      ports: [14550]
    plant:
      # A shipped scenario's name, or a file.
      scenario: "guidance"
      # Stop after this much flight. 0: fly until interrupted. [s; at least 0]
      duration: 0.0
      # Wait for each step's command, so that a slow machine only slows the flight. Not with a time offset in
      # the inputs.
      lockstep: true
      # Seed of the sensor noise and the accelerometer's bias. [at least 0]
      seed: 0
      # The IMU has an accelerometer.
      accelerometer: true
      # Each axis of the bias is drawn within ± this. [m/s²; from 0 to 10]
      accel_bias: 0.1
      # Rate of the pose, rounded to a whole number of steps. [Hz; from 1 to 100]
      pose_rate: 100.0
      # True sensor noise over sensors.*. [from 0 to 100]
      noise_scale: 1.0
      # True mass over vehicle.mass. [from 0.1 to 10]
      mass_scale: 1.0
      # True inertia over vehicle.inertia. [from 0.1 to 10]
      inertia_scale: 1.0
      # True thrust and rotor torque over those that the coefficients give. [from 0.1 to 10]
      thrust_scale: 1.0
      # A steady force in world axes that is nobody's push. [N]
      wind_force: [0.0, 0.0, 0.0]
      # Extra delay before a command reaches the motors, in whole steps. [s; from 0 to 1]
      command_delay: 0.0
      # There is a floor at z = 0.
      floor: true
      # Runge-Kutta steps in each 10 ms. [from 1 to 100]
      substeps: 2
      flaws:
        # Turns on a real vehicle's flaws. Each one below is off at 0, and at -1 is as this says. [one of
        # none, indoors, outdoors]
        typical: "none"
        # Seed of how the vehicle is built: its unequal rotors and its tracked body. [at least 0]
        seed: 0
        # The IMU's own rate, if not that of the plant's steps. Typical: 250. [Hz; from -1 to 1000]
        imu_rate: -1.0
        # Broadband vibration on the accelerometer. Typical: 0.04. [m/s²/√Hz; from -1 to 10]
        vibration: -1.0
        # The same on the gyro. Typical: 0.006. [rad/s/√Hz; from -1 to 1]
        gyro_vibration: -1.0
        # Amplitude of the vibration at each rotor's speed. Typical: 1. [m/s²; from -1 to 200]
        hum: -1.0
        # The IMU's second-order low-pass. Typical: 30. [Hz; from -1 to 450]
        imu_cutoff: -1.0
        # Each axis of the gyro's bias is drawn within ± this. Typical: 0.012. [rad/s; from -1 to 1]
        gyro_bias: -1.0
        # Rate of the rotor values, rounded to whole steps. Typical: 50. [Hz; from -1 to 100]
        telemetry_rate: -1.0
        # Their age when they are stamped. Typical: 0.012. [s; from -1 to 1]
        telemetry_delay: -1.0
        # Noise of a rotor's speed, as a share of it. Typical: 0.005. [from -1 to 1]
        telemetry_noise: -1.0
        # Report commands from 1000 to 2000 and the voltage, not speeds. Tell the estimator:
        # inputs.rotors.unit pwm.
        pwm: false
        # Share by which the battery starts below its 16 V. Typical: 0. [from -1 to 0.5]
        battery_drop: -1.0
        # Share of the voltage, and so of the rotors' speed, that is lost. Typical: 0.02. [1/min; from -1 to
        # 1]
        battery_sag: -1.0
        # Each rotor's thrust is off by a share within ± this. Typical: 0.03. [from -1 to 0.5]
        unequal_rotors: -1.0
        # Scatter of each rotor's thrust, as a share of it. Typical: 0.01. [from -1 to 0.5]
        turbulence: -1.0
        # Time in which a rotor's drag would take up a small change of its hover speed, unless
        # vehicle.rotor_inertia is given. Typical: 0.1. [s; from -1 to 2]
        rotor_inertia: -1.0
        # Sideways drag over the mass, unless vehicle.drag is given. Typical: 0.2. [1/s; from -1 to 10]
        drag: -1.0
        # Roll and pitch torque over the sideways airspeed, as a share of the weight times the arm, unless
        # vehicle.flapping is given. Typical: 0. [s/m; from -1 to 1]
        flapping: -1.0
        # The tracked body is tilted by this, and turned by as much. Typical: 0.035. [rad; from -1 to 0.5]
        tilt: -1.0
        # Slow error of the position. Typical: 0 indoors, 0.08 outdoors. [m; from -1 to 10]
        pose_wander: -1.0
        # Steady wind, which acts through the drag. Typical: 0 indoors, 2.2 outdoors. [m/s; from -1 to 30]
        wind: -1.0
        # Where it blows to, anticlockwise from x. [rad; from -6.3 to 6.3]
        wind_heading: 0.5
        # Scatter of the wind along x and y; half as much along z. Typical: 0 indoors, 0.5 outdoors. [m/s;
        # from -1 to 10]
        gusts: -1.0
        # Radius of the rotor whose ground effect the vehicle has. Typical: 0.2. [m; from -1 to 0.5]
        ground_effect: -1.0
    system:
      # frame_id of the world.
      world_frame: "map"
      # frame_id of the body.
      body_frame: "base_link"
      # Goes before the body's frame_id, as in uav1/, so that several vehicles can share one tf tree.
      frame_prefix: ""
      # Each node writes its CSV files here, never over older ones. Empty: none.
      record_folder: ""
