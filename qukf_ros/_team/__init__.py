"""Several vehicles that carry one load on cables, which a person guides. Imports no ROS."""
