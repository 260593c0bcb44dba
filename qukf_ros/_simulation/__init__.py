"""The simulated vehicle, its sensors, the person, and the closed loop without ROS."""
