"""Ends when a topic has a publisher. rqt drops a saved curve whose topic is not in the graph when it starts."""

import os
import signal
import sys
import time

import rclpy

if __name__ == "__main__":
    signal.signal(signal.SIGINT, lambda *_: os._exit(0))
    rclpy.init(args=[], signal_handler_options=rclpy.SignalHandlerOptions.NO)
    node = rclpy.create_node(f"qukf_awaiting_{os.getpid()}", start_parameter_services=False)
    while not node.count_publishers(sys.argv[1]):
        time.sleep(0.1)
    rclpy.shutdown()
