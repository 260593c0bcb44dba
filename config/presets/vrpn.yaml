# The pose from vrpn_mocap, for a tracker named "drone". It sets only the pose: combine it, as in mavros,vrpn.
/**:
  ros__parameters:
    inputs:
      pose: {topic: /vrpn_mocap/drone/pose, type: geometry_msgs/msg/PoseStamped}
    system:
      world_frame: world
