"""The MAVLink link to a stock PX4 or ArduPilot, and the rules under which it is given our reference. No ROS."""
