# PX4 over DDS, with rotor speeds from DShot or CAN telemetry. Add esc_status to dds_topics.yaml.
/**:
  ros__parameters:
    inputs:
      pose: {topic: /fmu/out/vehicle_odometry, type: px4_msgs/msg/VehicleOdometry}
      imu: {topic: /fmu/out/sensor_combined, type: px4_msgs/msg/SensorCombined}
      battery: {topic: /fmu/out/battery_status, type: px4_msgs/msg/BatteryStatus, field: voltage_v}
      state: {topic: /fmu/out/vehicle_land_detected, type: px4_msgs/msg/VehicleLandDetected}
      rotors:
        topic: /fmu/out/esc_status
        type: px4_msgs/msg/EscStatus
        field: esc.esc_rpm
        unit: rpm
