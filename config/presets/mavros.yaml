# PX4 over MAVROS, with rotor speeds from the esc_status plugin of mavros_extras.
/**:
  ros__parameters:
    inputs:
      pose: {topic: /mavros/local_position/pose, type: geometry_msgs/msg/PoseStamped}
      imu: {topic: /mavros/imu/data_raw, type: sensor_msgs/msg/Imu, bias_removed: true}
      battery: {topic: /mavros/battery, type: sensor_msgs/msg/BatteryState}
      state: {topic: /mavros/extended_state, type: mavros_msgs/msg/ExtendedState}
      rotors:
        topic: /mavros/esc_status/status
        type: mavros_msgs/msg/ESCStatus
        field: esc_status.rpm
        unit: rpm
