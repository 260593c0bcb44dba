# ArduPilot over MAVROS, with rotor speeds from the esc_telemetry plugin of mavros_extras.
/**:
  ros__parameters:
    inputs:
      pose: {topic: /mavros/local_position/pose, type: geometry_msgs/msg/PoseStamped}
      imu: {topic: /mavros/imu/data_raw, type: sensor_msgs/msg/Imu}
      battery: {topic: /mavros/battery, type: sensor_msgs/msg/BatteryState}
      state: {topic: /mavros/extended_state, type: mavros_msgs/msg/ExtendedState}
      rotors:
        topic: /mavros/esc_telemetry/telemetry
        type: mavros_msgs/msg/ESCTelemetry
        field: esc_telemetry.rpm
        unit: rpm
