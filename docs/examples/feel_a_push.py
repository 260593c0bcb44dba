from qukf_ros import Estimator, Imu, Pose, Rotors

estimator = Estimator()  # or Estimator("my_drone.yaml")

# The default vehicle weighs 34.24 N. It hangs still while its eight rotors lift only 32.24 N.
speed = (32.24 / 8 / 8.55e-6) ** 0.5
for step in range(300):
    t = step / 100
    estimator.add(
        Rotors(t, [speed] * 8),
        Imu(t, gyro=(0, 0, 0), accel=(0, 0, 9.81)),
        Pose(t, position=(0, 0, 1.5), orientation=(1, 0, 0, 0)),
    )

estimate = estimator.estimate
print(f"{estimate.force[2]:.1f} N upward, contact {estimate.contact}, health {estimate.health.name}")
