from qukf_ros import Estimator, Imu, Pose, Rotors

estimator = Estimator()  # or Estimator("my_drone.yaml")

# The default vehicle weighs 34.24 N. It hangs still, although after 3 s its eight rotors lift 2 N less.
for step in range(500):
    t = step / 100
    speed = ((34.24 if t < 3 else 32.24) / 8 / 8.55e-6) ** 0.5
    estimator.add(
        Rotors(t, [speed] * 8),
        Imu(t, gyro=(0, 0, 0), accel=(0, 0, 9.81)),
        Pose(t, position=(0, 0, 1.5), orientation=(1, 0, 0, 0)),
    )

estimate = estimator.estimate
print(f"{estimate.touch_force[2]:.1f} N upward, contact {estimate.contact}, health {estimate.health.name}")
