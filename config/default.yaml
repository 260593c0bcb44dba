# Every parameter at its default. `make docs` writes this file: copy what you change into your own.
/**:
  ros__parameters:
    vehicle:
      # Mass of everything that flies. [kg; from 0.0001 to 10000]
      mass: 3.49
      # A standard airframe, in the autopilots' motor order. Together with vehicle.arm it sets
      # vehicle.rotors.x, .y and .spin, a single mount, and a guess of the inertia. [one of empty, quad_x,
      # quad_plus, quad_h, quad_plus_reversed, quad_betaflight_x, quad_betaflight_x_reversed, quad_dji_x,
      # quad_clockwise_x, hexa_x, hexa_plus, hexa_dji_x, hexa_clockwise_x, octo_x, octo_plus, octo_dji_x,
      # octo_clockwise_x, coaxial_octo_x, coaxial_octo_plus, y6b]
      frame: ""
      # The distance from the centre to a rotor. It sizes vehicle.frame, or the frame that a log names. [m;
      # from 0 to 100]
      arm: 0.0
      # Inertia about the centre of mass: the diagonal, or all nine entries. [kg·m²]
      inertia: [3.227, 0.061, 3.277]
      mounts:
        # The position of each multirotor, forward of the centre of mass. A vehicle may be several multirotors
        # that are joined rigidly. [m; from -100 to 100]
        x: [0.0, 0.0]
        # The position of each multirotor, left of the centre of mass. [m; from -100 to 100]
        y: [1.0, -1.0]
      rotors:
        # The position of each rotor of one multirotor, forward of that multirotor's mount. [m; from -100 to
        # 100]
        x: [0.25, 0.0, -0.25, 0.0]
        # The position of each rotor of one multirotor, left of that multirotor's mount. [m; from -100 to 100]
        y: [0.0, 0.25, 0.0, -0.25]
        # The height of each rotor of one multirotor above the centre of mass. Empty means 0. [m; from -100 to
        # 100]
        # z: []
        # The sign of each rotor's reaction torque on the body, about its thrust direction. [one of -1, 1]
        spin: [1, -1, 1, -1]
        # A factor on the thrust of each rotor of each multirotor. Empty means 1 for all. [from 0.001 to 1000]
        # gain: []
        axis:
          # The forward component of each rotor's thrust direction, in body axes. Empty means 0. [from -1000
          # to 1000]
          # x: []
          # The leftward component of each rotor's thrust direction. Empty means 0. [from -1000 to 1000]
          # y: []
          # The upward component of each rotor's thrust direction. If empty, it completes a unit vector. A
          # direction of another length is normalized. [from -1000 to 1000]
          # z: []
      # The thrust of one rotor divided by its squared speed. [N/(rad/s)²; from 1e-14 to 100]
      thrust_coefficient: 8.55e-06
      # The torque of one rotor divided by its squared speed. [N·m/(rad/s)²; from 1e-18 to 100]
      torque_coefficient: 5.13e-07
      # The linear rotor drag coefficient along each body axis. [N·s/m; from 0 to 10000]
      drag: [0.0, 0.0, 0.0]
      # The drag of the body divided by its squared airspeed. [N·s²/m²; from 0 to 10000]
      quadratic_drag: 0.0
      # Additional quadratic drag along z only, which comes from the rotor discs. [N·s²/m²; from 0 to 10000]
      axial_drag: 0.0
      # How much the sideways rotor drag grows for each m/s of airspeed along z. [N·s²/m²; from -10000 to
      # 10000]
      inflow_drag: 0.0
      # The thrust that is gained for each m/s of sideways airspeed, once that is over 5 m/s. [N·s/m; from 0
      # to 10000]
      translational_lift: 0.0
      # Roll and pitch torque per unit of sideways airspeed, from blade flapping and from drag above the
      # centre of mass. A positive value lifts the leading side. [N·s; from -10000 to 10000]
      flapping: [0.0, 0.0]
      # The aerodynamic torque against roll and pitch, per unit of angular velocity. [N·m·s; from 0 to 10000]
      rate_damping: 0.0
      # The aerodynamic torque against yaw, per unit of yaw rate. [N·m·s; from 0 to 10000]
      yaw_drag: 0.0
      # Inertia of one rotor with its motor, about its axis. [kg·m²; from 0 to 10]
      rotor_inertia: 0.0
      # A box around the vehicle, on whose surface touches are located. Give its three sizes, centred on the
      # centre of mass, or its lower and upper corner. Empty means no box. [m; from -200 to 200]
      # hull: []
      # Thrust of one multirotor with all its rotors at full command. [N; from 0.0001 to 1e+06]
      max_thrust: 35.0
      # Time constant from a rotor's command to its speed. [s; from 0 to 2]
      motor_lag: 0.02
    sensors:
      # Standard deviation of the noise in one position sample. [m; from 1e-09 to 100]
      position_std: 0.01
      # Standard deviation of the noise in one attitude sample. [rad; from 1e-09 to 3.2]
      attitude_std: 0.01
      # Standard deviation of the noise in one gyro sample. [rad/s; from 1e-09 to 100]
      gyro_std: 0.0316
      # Standard deviation of the noise in one accelerometer sample, including vibration. If a sensor's noise
      # is not white, give that of white noise with the same power at the low frequencies of a push. [m/s²;
      # from 1e-09 to 100]
      accel_std: 0.05
    estimator:
      # The filter to run. All but qukf are baselines for comparison. [one of qukf, paper, ekf, momentum,
      # lowpass]
      filter: "qukf"
      # Time for the force estimate to reach 90 % of a step. 0 means 0.41 s without an accelerometer. With
      # one, 0 means that the force adapts, or 0.12 s if adaptation is off. [s; from 0 to 100]
      rise_time: 0.0
      # Whether the force estimate adapts, to be quiet at rest and fast in a change. This needs an
      # accelerometer. auto adapts unless a rise time or a force noise density is set. [one of auto, always,
      # never]
      adaptation: "auto"
      # Time for the torque estimate to reach 90 % of a step. 0 means estimator.rise_time. If that is 0 too,
      # it is 0.41 s, or less about the long axis of a slender body. [s; from 0 to 100]
      torque_rise_time: 0.0
      # Process noise of the force, as a random walk. 0 derives it from the rise time. [N/√s; from 0 to 1e+06]
      force_noise_density: 0.0
      # Process noise of the torque, as a random walk. 0 derives it from the rise time. [N·m/√s; from 0 to
      # 1e+06]
      torque_noise_density: 0.0
      # Initial standard deviation of the accelerometer's bias about inputs.imu.accel_bias. [m/s²; from 1e-06
      # to 10]
      accel_bias_std: 0.06
      # Process noise of the accelerometer's bias, as a random walk. 0 derives it from sensors.accel_std.
      # [m/s²/√s; from 0 to 10]
      accel_bias_walk: 0.0
      # Initial standard deviation of the gyro's bias about inputs.imu.gyro_bias. [rad/s; from 1e-09 to 1]
      gyro_bias_std: 0.01
      # Standard deviation of the tracked body's mounting about inputs.pose.rotation. It applies once the IMU
      # shows a mounting error. 0 never estimates one. [rad; from 0 to 0.3]
      tilt_std: 0.03
      # Standard deviation of the model's force error, along the world's axes. It is included in the reported
      # standard deviation. [N; from 0 to 1e+06]
      model_force_std: [0.0, 0.0, 0.0]
      # Standard deviation of the model's torque error, about the body's axes. [N·m; from 0 to 1e+06]
      model_torque_std: [0.0, 0.0, 0.0]
      # Standard deviation of the initial attitude. 0 uses that of a pose sample. [rad; from 0 to 3.2]
      initial_attitude_std: 0.0
      # How late a sample may arrive and still be fused at its own stamp. [s; from 0 to 1]
      max_delay: 0.3
      # A pose that jumps by more than this many standard deviations is rejected. 0 uses every sample, and
      # turns off the comparison of the sensors. [σ; from 0 to 1000]
      gate: 8.0
      sigma:
        # Spread of the sigma points. It is the paper's φ, elsewhere called α. [from 0.0001 to 1]
        phi: 1.0
        # Prior knowledge of the distribution. It is the paper's γ, elsewhere called β. [from 1 to 10]
        gamma: 2.0
        # A further scaling of the sigma points. It is the paper's σ, elsewhere called κ. [from 0 to 10]
        kappa: 0.0
      paper:
        # The paper filter's observer gain δ. [from 1e-06 to 1e+06]
        delta: 72.0
        # The paper filter's process noise Q for attitude, position, velocity, angular velocity and Υ. A step
        # of length T adds Q·T. [1/s; from 0 to 1e+06]
        process_noise: [0.0001, 0.0001, 0.1, 0.001, 0.01]
        # The paper filter's initial covariance P₀, in the same order as its process noise. [from 1e-12 to
        # 1e+06]
        initial_variance: [0.0001, 0.01, 0.01, 0.01, 1.0]
      # The smallest force that counts as contact. 0 means 1.2 % of the weight. [N; at least 0]
      contact_force: 0.0
      # The smallest torque that counts as contact. 0 means the contact force times the distance to the
      # outermost rotor. [N·m; at least 0]
      contact_torque: 0.0
      # Learn steady forces as ambient, and detect contact in the remainder. If false, contact is detected in
      # the whole wrench.
      learn_ambient: true
      # A touch that stays the same for this long is taken for a load. [s; at least 1]
      longest_touch: 120.0
      # Report a wrench of zero while the vehicle rests on the ground.
      detect_ground: true
      # Broadcast the transform from the world to the body. This needs tf2_ros.
      publish_tf: false
      # How the filter is computed. auto compiles it with Numba if that is installed, and uses NumPy
      # otherwise. [one of auto, numba, numpy]
      backend: "auto"
    calibration:
      # What the calibration is good for. qukf guide warns unless it is fit to guide. Empty means unknown.
      # [one of empty, fit to guide, fit to measure only, not fit]
      verdict: ""
      # Why the calibration is not fit to guide.
      caveat: ""
      # Anything else that a user of the estimate should know. A replay's report repeats it.
      remarks: ""
      # The value of inputs.imu.bias_removed for the logs from which the IMU's biases were fitted.
      bias_removed: false
      # The highest speeds along the body's axes at which the model was fitted. Above them, the reported
      # standard deviation and the contact threshold grow. Empty means unknown. [m/s; from 0 to 1000]
      # speeds: []
      # Growth of the model's force error with the speed above 1 m/s. It is added to estimator.model_force_std
      # in quadrature. [N·s/m; from 0 to 1e+06]
      force_slope: 0.0
      # Growth of the model's roll and pitch torque error with the speed, in the same way. [N·s; from 0 to
      # 1e+06]
      torque_slope: 0.0
      # The fraction by which the thrust may differ between flights. A force along the thrust axis that is
      # there from take-off and is within this fraction counts as such a difference, and is not reported. 0
      # reports every force. [from 0 to 0.5]
      thrust_spread: 0.0
    inputs:
      pose:
        # The topic, live or in a bag. Pose and rotors must have one.
        topic: "sensors/pose"
        # Message type: PoseStamped, PoseWithCovarianceStamped, Odometry, px4_msgs/msg/VehicleOdometry or
        # motion_capture_tracking_interfaces/msg/NamedPoseArray. A bag's own type is used in replay.
        type: "geometry_msgs/msg/PoseStamped"
        # Added to each time stamp. It is negative if the stamps are late. [s]
        time_offset: 0.0
        # The body's name in a NamedPoseArray. If empty, the array must hold only one body.
        name: ""
        # Roll, pitch and yaw of the tracked body's frame in base_link. [rad; from -6.3 to 6.3]
        rotation: [0.0, 0.0, 0.0]
        # The tracked body's position from the centre of mass, in base_link. [m; from -100 to 100]
        offset: [0.0, 0.0, 0.0]
      imu:
        # The topic, live or in a bag. Pose and rotors must have one.
        topic: "sensors/imu"
        # Message type: Imu or px4_msgs/msg/SensorCombined. A bag's own type is used in replay.
        type: "sensor_msgs/msg/Imu"
        # Added to each time stamp. It is negative if the stamps are late. [s]
        time_offset: 0.0
        # Roll, pitch and yaw of the IMU's frame in base_link. [rad; from -6.3 to 6.3]
        rotation: [0.0, 0.0, 0.0]
        # The IMU's position from the centre of mass, in base_link. [m; from -100 to 100]
        offset: [0.0, 0.0, 0.0]
        # The known part of the gyro's bias, in base_link. [rad/s; from -10 to 10]
        gyro_bias: [0.0, 0.0, 0.0]
        # The known part of the accelerometer's bias, in base_link. [m/s²; from -20 to 20]
        accel_bias: [0.0, 0.0, 0.0]
        # Whether the source has already subtracted its own estimate of both biases, as PX4 does over MAVLink.
        # inputs.imu.gyro_bias and inputs.imu.accel_bias are applied only if this equals
        # calibration.bias_removed.
        bias_removed: false
        # The frame_id that the IMU's messages should have. Empty means that of the body.
        frame: ""
        # Fuse the accelerometer when it is present.
        use_accel: true
      rotors:
        # The topic, live or in a bag. Pose and rotors must have one.
        topic: "sensors/rotors"
        # Message type: any. A bag's own type is used in replay.
        type: "sensor_msgs/msg/JointState"
        # Added to each time stamp. It is negative if the stamps are late. [s]
        time_offset: 0.0
        # The path to the values in the message. A list on the way is read item by item, as in esc_status.rpm.
        field: "velocity"
        # For each rotor, the index of its value in the message. Empty means that the values are in the
        # rotors' order. [from 0 to 4096]
        # order: []
        # The unit of the values. rad/s and rpm are speeds, and newton is a thrust. normalized (0 to 1) and
        # pwm are commands. [one of rad/s, rpm, newton, normalized, pwm]
        unit: "rad/s"
        # Whether there is only one value for all rotors: the total thrust along z in newtons, or a value that
        # they all share. The torque is then unknown.
        collective: false
        # Whether the values are commands, to which the motor lag is applied. Values in normalized and pwm
        # always are.
        commanded: false
        # The pwm values for zero thrust and for full thrust.
        pwm_range: [1000.0, 2000.0]
        # The coefficient f of the thrust curve f·s² + (1 − f)·s, where s is a normalized or pwm command from
        # 0 to 1. [from -1 to 1]
        curve: 0.0
        # Set this if normalized values are fractions of the full thrust, which the autopilot turns into
        # commands by inverting a thrust curve. It is the f of that curve, PX4's THR_MDL_FAC. [from 0 to 1]
        linearized: 0.0
      battery:
        # The topic, live or in a bag. Pose and rotors must have one.
        topic: "sensors/battery"
        # Message type: any. A bag's own type is used in replay.
        type: "sensor_msgs/msg/BatteryState"
        # The path to the voltage in the message.
        field: "voltage"
        # The voltage at which the rotors give vehicle.max_thrust. With 0, commands are not scaled by the
        # voltage. [V; from 0 to 10000]
        reference: 0.0
        # A normalized or pwm command is multiplied by (voltage / reference) raised to this power. [from 0 to
        # 4]
        exponent: 1.0
      state:
        # The topic, live or in a bag. Pose and rotors must have one.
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
      # Columns of the rotor values. Empty means rotor_0, rotor_1 and so on.
      # rotors: []
      # Column of the battery's voltage. The column may be missing unless you change this name.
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
      # Follow the hand once the vehicle is airborne, the estimate is healthy and the ambient wrench is
      # learnt. The service ~/enable sets this.
      enabled: true
      # With auto, a virtual mass or inertia that you have not set is the vehicle's own, and a damping that
      # you have not set is 1.59/s times that. With given, or if estimator.filter is paper, the listed values
      # are used. [one of auto, given]
      gains: "auto"
      # Virtual mass along the world's x, y and z. [kg; from 0.0001 to 10000]
      mass: [1.0, 1.0, 1.0]
      # Virtual damping along the world's axes. [N·s/m; from 0.0001 to 100000]
      damping: [1.59, 1.59, 1.59]
      # Virtual stiffness along the world's axes. It pulls the reference back to where the admittance engaged.
      # [N/m; from 0 to 100000]
      stiffness: [0.0, 0.0, 0.0]
      yaw:
        # Virtual inertia in yaw. [kg·m²; from 1e-08 to 10000]
        inertia: 1.0
        # Virtual damping in yaw. [N·m·s; from 1e-08 to 100000]
        damping: 1.59
        # Virtual stiffness in yaw. [N·m/rad; from 0 to 100000]
        stiffness: 0.0
      # While the hand's force oscillates, the virtual mass grows by this many times the vehicle's mass, and
      # the damping grows to match. 0 turns this off. [from 0 to 20]
      oscillation_damping: 1.2
      # The virtual mass and damping grow by this fraction for each second of round-trip time on the link to
      # an autopilot. [1/s; from 0 to 1000]
      delay_scale: 0.0
      # The part of a touch that is ignored, in multiples of the estimate's noise at rest. [from 0 to 100]
      deadband: 3.7
      # The smallest deadband for the force, as a fraction of the weight. [from 0 to 1]
      min_deadband: 0.004
      # Limit on the reference's speed. [m/s; from 0.001 to 50]
      max_speed: 1.5
      # Limit on the reference's acceleration. [m/s²; from 0.01 to 50]
      max_acceleration: 2.0
      # Limit on the reference's yaw rate. [rad/s; from 0.001 to 20]
      max_yaw_rate: 0.5
      # Limit on the reference's yaw acceleration. [rad/s²; from 0.001 to 100]
      max_yaw_acceleration: 0.3
      # How far the reference may be from the vehicle. The same number limits the yaw, in rad. [m; from 0.01
      # to 100]
      max_lead: 0.5
      # How far a touch may move the vehicle without a break or a change in its force. The same number limits
      # the yaw, in rad. [m; from 0.01 to 10000]
      max_travel: 5.0
      workspace:
        # The lower corner of the box that the reference must stay in. [m]
        min: [-10.0, -10.0, 0.5]
        # The upper corner of the box that the reference must stay in. [m]
        max: [10.0, 10.0, 5.0]
      # How long the ambient wrench is learnt before a hand is followed. Keep hands off meanwhile. 0 follows
      # the whole wrench, including its ambient part. [s; from 0 to 60]
      tare_time: 1.5
      # The largest ambient force at which the admittance engages, as a fraction of the weight. [from 0 to 1]
      max_tare: 0.15
    impedance:
      # The fraction of the hand's force that the rotors add to it. It applies when an autopilot is sent
      # attitude and thrust. [from 0 to 0.8]
      assist: 0.5
      # The damping that the rotors add under a hand, along the world's axes and divided by the vehicle's
      # mass. The value for z also steadies a vehicle that is lifted by its edge. [1/s; from 0.1 to 4]
      damping: [0.7, 0.7, 2.8]
      # The largest force with which the rotors help or resist a hand, as a fraction of the weight. Upward it
      # is 1.5 times as large. The hand also feels the vehicle's inertia. [from 0.1 to 0.4]
      max_force: 0.18
    controller:
      position:
        # Backstepping gain on the position error. [1/s; from 0 to 100]
        k1: [1.0, 1.0, 2.0]
        # Backstepping gain on the velocity error. [1/s; from 0 to 100]
        k2: [1.6, 1.6, 2.5]
        # Gain of the adaptive term, which integrates a steady error. [1/s²; from 0 to 100]
        adaptation: 0.3
        # Limit on the adaptive term. [m/s²; from 0 to 20]
        max_adaptation: 1.5
        # Time constant of a low-pass filter on the commanded force, which keeps the rotors from chattering.
        # [s; from 0 to 1]
        smoothing: 0.03
      # Limit on the commanded tilt. [rad; from 0.01 to 1.4]
      max_tilt: 0.5
      attitude:
        # Bandwidth in roll, pitch and yaw for small errors. It sets β₂ of the sliding surface and the gains
        # of the reaching law. [rad/s; from 0.01 to 100]
        bandwidth: [7.0, 7.0, 1.5]
        # Weight β₁ of the fast term in the sliding surface. [from 0 to 100]
        beta1: 0.5
        # Exponent γ₁ of the error in the sliding surface. It must exceed γ₂. [from 1.01 to 5]
        gamma1: 1.5
        # Exponent γ₂ of the error's rate in the sliding surface. [from 1.01 to 1.99]
        gamma2: 1.3
        # The attitude error below which the control law is linear. [rad; from 0.0001 to 3]
        boundary_layer: 0.1
        # Time constant of a low-pass filter on the yaw torque, which needs the largest changes of rotor
        # speed. [s; from 0 to 2]
        yaw_smoothing: 0.08
    allocator:
      # The costs κ of thrust, roll, pitch and yaw in the weighted pseudo-inverse. Give four values for all
      # multirotors, or four for each. [from 1e-06 to 1e+06]
      weights: [1.0, 8.0, 8.0, 1.0]
    autopilot:
      # The MAVLink connection, in pymavlink's form: udpin:, udpout: or tcp: with a host and a port, or a
      # serial device.
      url: "udpin:127.0.0.1:14550"
      # The baud rate, if the connection is a serial device. [bit/s; from 1200 to 2e+07]
      baud: 921600
      # The MAVLink system id of the vehicle, live or in a log. 0 picks the only multirotor on the link. [from
      # 0 to 255]
      system: 0
      # A file with a MAVLink signing key: 32 bytes, 64 hexadecimal digits or a passphrase. With a key,
      # unsigned packets are refused.
      key_file: ""
      # The rate at which the autopilot is asked to send the pose, the IMU and the motor values. [Hz; from 5
      # to 400]
      rate: 100.0
      # The longest round-trip time of the link at which guiding is allowed. [s; from 0.001 to 2]
      max_delay: 0.15
      # auto sends attitude and thrust if the autopilot is set up for them, and positions otherwise. position
      # always sends positions. [one of auto, position]
      setpoints: "auto"
      # The RC channel of a dead-man switch. It must stay above 1700 µs while the vehicle is guided. 0 means
      # no switch. [from 0 to 18]
      deadman_channel: 0
      # Sound the vehicle's buzzer, and the terminal's bell, when guiding starts and stops.
      tones: true
    team:
      # The path of a team file, or the name of one that comes with the package.
      file: ""
      # For a vehicle in a team, the full namespace of the team's team_node, such as /. If empty, the vehicle
      # is guided alone.
      namespace: ""
      # How far the load is lifted off the floor. [m; from 0.2 to 5]
      clearance: 0.8
      # The smallest distance between two vehicles' places in the formation. The cables lean outward if that
      # is needed to keep it, and may then pull the vehicles 0.2 m closer at lift-off. 0 means three times the
      # longest arm plus 0.4 m. [m; from 0 to 50]
      spacing: 0.0
      # The smallest force of a hand that is followed, as a fraction of the total weight of the vehicles and
      # the load. [from 0.002 to 0.2]
      deadband: 0.012
      # The horizontal damping that the rotors add under a hand, divided by the vehicles' mass. [1/s; from 0.3
      # to 2]
      damping: 0.6
      # Beyond this speed the team resists the hand. [m/s; from 0.05 to 3]
      max_speed: 1.2
      # How far one unbroken pull may move the team. The team then stops, because the pull may be a wind. Up
      # and down, the limit is a fifth of this. [m; from 0.5 to 10000]
      max_travel: 5.0
    rig:
      # The autopilot that flies the rig. [one of ardupilot, px4]
      autopilot: "ardupilot"
      # Provide only the physics for the autopilot's own SITL build, which you start yourself. If false, the
      # autopilot is simulated too.
      firmware: false
      # The loopback port on which the firmware reaches the physics. 0 means 9002 for ArduCopter and 4560 for
      # PX4. [from 0 to 65535]
      firmware_port: 0
      # Whether the simulated pilot holds the switch on autopilot.deadman_channel.
      deadman_held: true
      # The UDP ports on loopback to which the simulated autopilot sends MAVLink. [from 1 to 65535]
      ports: [14550]
    plant:
      # The path of a scenario file, or the name of one that comes with the package.
      scenario: "guidance"
      # Stop after this much simulated time. 0 flies until interrupted. [s; at least 0]
      duration: 0.0
      # Wait for the command in each step, so that a slow machine only slows the flight down. This does not
      # work with a time offset in the inputs.
      lockstep: true
      # Random seed for the sensor noise and the accelerometer's bias. [at least 0]
      seed: 0
      # Whether the IMU has an accelerometer.
      accelerometer: true
      # The accelerometer's bias on each axis is drawn at random within ± this value. [m/s²; from 0 to 10]
      accel_bias: 0.1
      # Rate of the pose, rounded to a whole number of steps. [Hz; from 1 to 100]
      pose_rate: 100.0
      # The true sensor noise, as a multiple of sensors.*. [from 0 to 100]
      noise_scale: 1.0
      # The true mass, as a multiple of vehicle.mass. [from 0.1 to 10]
      mass_scale: 1.0
      # The true inertia, as a multiple of vehicle.inertia. [from 0.1 to 10]
      inertia_scale: 1.0
      # The true thrust and rotor torque, as a multiple of those that the coefficients give. [from 0.1 to 10]
      thrust_scale: 1.0
      # A steady force in world axes, which does not count as a person's push. [N]
      wind_force: [0.0, 0.0, 0.0]
      # Extra delay before a command reaches the motors, in whole steps. [s; from 0 to 1]
      command_delay: 0.0
      # Whether there is a floor at z = 0.
      floor: true
      # Runge-Kutta steps in each 10 ms. [from 1 to 100]
      substeps: 2
      flaws:
        # Turns on the typical flaws of a real vehicle. A flaw that is left at -1 follows this setting, and
        # one that is set to 0 is off. [one of none, indoors, outdoors]
        typical: "none"
        # Random seed for the errors of the build: the unequal rotors and the tilt of the tracked body. [at
        # least 0]
        seed: 0
        # The IMU's sample rate. When off, it samples once in each step of the plant. Typical: 250. [Hz; from
        # -1 to 1000]
        imu_rate: -1.0
        # Broadband vibration on the accelerometer. Typical: 0.04. [m/s²/√Hz; from -1 to 10]
        vibration: -1.0
        # Broadband vibration on the gyro. Typical: 0.006. [rad/s/√Hz; from -1 to 1]
        gyro_vibration: -1.0
        # Amplitude of the vibration at each rotor's frequency. Typical: 1. [m/s²; from -1 to 200]
        hum: -1.0
        # Cutoff frequency of the IMU's second-order low-pass filter. Typical: 30. [Hz; from -1 to 450]
        imu_cutoff: -1.0
        # The gyro's bias on each axis is drawn at random within ± this value. Typical: 0.012. [rad/s; from -1
        # to 1]
        gyro_bias: -1.0
        # Rate of the rotor values, rounded to whole steps. Typical: 50. [Hz; from -1 to 100]
        telemetry_rate: -1.0
        # How old the rotor values are when they are stamped. Typical: 0.012. [s; from -1 to 1]
        telemetry_delay: -1.0
        # Noise of a rotor's measured speed, as a fraction of that speed. Typical: 0.005. [from -1 to 1]
        telemetry_noise: -1.0
        # Report commands from 1000 to 2000 and the voltage, instead of rotor speeds. Set inputs.rotors.unit
        # to pwm to match.
        pwm: false
        # The fraction by which the battery starts below its full 16 V. Typical: 0. [from -1 to 0.5]
        battery_drop: -1.0
        # The fraction of the voltage that is lost each minute. The rotors' speed falls with it. Typical:
        # 0.02. [1/min; from -1 to 1]
        battery_sag: -1.0
        # Each rotor's thrust is off by a random fraction within ± this value. Typical: 0.03. [from -1 to 0.5]
        unequal_rotors: -1.0
        # Standard deviation of each rotor's thrust, as a fraction of that thrust. Typical: 0.01. [from -1 to
        # 0.5]
        turbulence: -1.0
        # A rotor's inertia, given as the time constant with which its drag would damp a small change of its
        # hover speed. vehicle.rotor_inertia overrides it. Typical: 0.1. [s; from -1 to 2]
        rotor_inertia: -1.0
        # The sideways drag coefficient divided by the mass. vehicle.drag overrides it. Typical: 0.2. [1/s;
        # from -1 to 10]
        drag: -1.0
        # Roll and pitch torque per unit of sideways airspeed, as a fraction of the weight times the arm.
        # vehicle.flapping overrides it. Typical: 0. [s/m; from -1 to 1]
        flapping: -1.0
        # The tracked body is tilted by this angle against the IMU, and yawed by the same angle. Typical:
        # 0.035. [rad; from -1 to 0.5]
        tilt: -1.0
        # Standard deviation of a slowly varying error in the position. Typical: 0 indoors, 0.08 outdoors. [m;
        # from -1 to 10]
        pose_wander: -1.0
        # Speed of a steady wind, which acts through the drag. Typical: 0 indoors, 2.2 outdoors. [m/s; from -1
        # to 30]
        wind: -1.0
        # The direction toward which the wind blows, anticlockwise from x. [rad; from -6.3 to 6.3]
        wind_heading: 0.5
        # Standard deviation of the wind along x and y. Along z it is half as large. Typical: 0 indoors, 0.5
        # outdoors. [m/s; from -1 to 10]
        gusts: -1.0
        # The rotor radius in the model of the ground effect. Typical: 0.2. [m; from -1 to 0.5]
        ground_effect: -1.0
    system:
      # The frame_id of the world.
      world_frame: "map"
      # The frame_id of the vehicle's body.
      body_frame: "base_link"
      # A prefix for the body's frame_id, such as uav1/, so that several vehicles can share one tf tree.
      frame_prefix: ""
      # The folder in which each node records its CSV files. Older files are never overwritten. If empty,
      # nothing is recorded.
      record_folder: ""
