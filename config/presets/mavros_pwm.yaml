# MAVROS without ESC telemetry: the first servo outputs, through the thrust curve and the motor lag.
/**:
  ros__parameters:
    inputs:
      pose: {topic: /mavros/local_position/pose, type: geometry_msgs/msg/PoseStamped}
      imu: {topic: /mavros/imu/data, type: sensor_msgs/msg/Imu}
      rotors: {topic: /mavros/rc/out, type: mavros_msgs/msg/RCOut, field: channels, unit: pwm}
