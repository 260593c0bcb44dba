"""The live page in a browser. No ROS."""
