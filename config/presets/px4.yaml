# PX4 over DDS. Add actuator_motors to the firmware's dds_topics.yaml, which lacks it.
/**:
  ros__parameters:
    inputs:
      pose: {topic: /fmu/out/vehicle_odometry, type: px4_msgs/msg/VehicleOdometry}
      imu: {topic: /fmu/out/sensor_combined, type: px4_msgs/msg/SensorCombined}
      battery: {topic: /fmu/out/battery_status, type: px4_msgs/msg/BatteryStatus, field: voltage_v}
      state: {topic: /fmu/out/vehicle_land_detected, type: px4_msgs/msg/VehicleLandDetected}
      rotors:
        topic: /fmu/out/actuator_motors
        type: px4_msgs/msg/ActuatorMotors
        field: control
        unit: normalized
