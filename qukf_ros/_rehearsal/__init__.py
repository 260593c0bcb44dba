"""A team's whole flight in one process and in the rig's own time: the nodes' code over MAVLink, without ROS."""
