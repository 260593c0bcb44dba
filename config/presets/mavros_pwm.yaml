# PX4 over MAVROS without ESC telemetry: the first servo outputs, through the thrust curve and the motor lag.
/**:
  ros__parameters:
    inputs:
      pose: {topic: /mavros/local_position/pose, type: geometry_msgs/msg/PoseStamped}
      imu: {topic: /mavros/imu/data_raw, type: sensor_msgs/msg/Imu, bias_removed: true}
      battery: {topic: /mavros/battery, type: sensor_msgs/msg/BatteryState}
      state: {topic: /mavros/extended_state, type: mavros_msgs/msg/ExtendedState}
      rotors:
        topic: /mavros/rc/out
        type: mavros_msgs/msg/RCOut
        field: channels
        unit: pwm
