# PX4 over DDS. Its default dds_topics.yaml does not publish actuator_motors: see docs/deploy.md.
# For measured speeds use /fmu/out/esc_status, px4_msgs/msg/EscStatus, the field esc.esc_rpm and the unit rpm.
/**:
  ros__parameters:
    inputs:
      pose: {topic: /fmu/out/vehicle_odometry, type: px4_msgs/msg/VehicleOdometry}
      imu: {topic: /fmu/out/sensor_combined, type: px4_msgs/msg/SensorCombined}
      rotors: {topic: /fmu/out/actuator_motors, type: px4_msgs/msg/ActuatorMotors, field: control, unit: normalized}
