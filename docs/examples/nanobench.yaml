# Reads the CSV files of the NanoBench data set, a brushed Crazyflie. The mass is assumed.
/**:
  ros__parameters:
    vehicle:
      mass: 0.04
      inertia: [1.657e-5, 1.666e-5, 2.926e-5]
      mounts: {x: [0.0], y: [0.0]}
      rotors:
        x: [0.0325, -0.0325, -0.0325, 0.0325]
        y: [-0.0325, -0.0325, 0.0325, 0.0325]
        spin: [-1, 1, -1, 1]
      thrust_coefficient: 2.0e-8  # with commands for input, only the ratio of these two matters
      torque_coefficient: 1.2e-10
      max_thrust: 0.6  # a first guess, for qukf calibrate to fit
    inputs:
      rotors: {unit: pwm, pwm_range: [0.0, 65535.0], curve: 1.0}  # the duty sets a motor's speed, not its thrust
    csv:
      position: [px, py, pz]
      gyro: [imu_gyro_x, imu_gyro_y, imu_gyro_z]
      accel: [imu_acc_x, imu_acc_y, imu_acc_z]
      accel_unit: g
      voltage: pwr_pm_vbat
      rotors: [motor_motor_m1, motor_motor_m2, motor_motor_m3, motor_motor_m4]
    estimator:
      model_force_std: [0.008, 0.008, 0.008]  # 2 % of the weight, until qukf calibrate has measured it
