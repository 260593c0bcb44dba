# The pose from motion_capture_tracking. With several bodies, give inputs.pose.name. It sets only the pose.
/**:
  ros__parameters:
    inputs:
      pose: {topic: /poses, type: motion_capture_tracking_interfaces/msg/NamedPoseArray}
    system:
      world_frame: world
