# MAVROS, with rotor speeds from its esc_status plugin. For ArduPilot's ESC telemetry set the topic to
# /mavros/esc_telemetry/telemetry, the type to mavros_msgs/msg/ESCTelemetry, the field to esc_telemetry.rpm.
/**:
  ros__parameters:
    inputs:
      pose: {topic: /mavros/local_position/pose, type: geometry_msgs/msg/PoseStamped}
      imu: {topic: /mavros/imu/data, type: sensor_msgs/msg/Imu}
      rotors: {topic: /mavros/esc_status/status, type: mavros_msgs/msg/ESCStatus, field: esc_status.rpm, unit: rpm}
