"""Real nodes in processes of their own, and a probe node that talks to them over real DDS."""

import fcntl
import os
import pty
import select
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from sensor_msgs.msg import Imu as ImuMessage
from sensor_msgs.msg import JointState

from qukf_ros._core.program import local_dds_environment
from qukf_ros._core.samples import Imu, Pose
from qukf_ros._nodes.convert import set_pose, set_xyz, stamp

NODES = ("estimator", "admittance", "controller", "allocator", "plant")
QUKF = [sys.executable, "-m", "qukf_ros"]
PATIENCE = int(os.environ.get("QUKF_TEST_PATIENCE", "240"))  # s; only a failure waits this long


def claim_domain():
    """A domain id that no other test on this machine holds, and the lock that says so."""
    for domain in range(30, 70):
        lock = (Path(tempfile.gettempdir()) / f"qukf-test-{os.getuid()}-domain-{domain}").open("w")
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return domain, lock
        except OSError:
            lock.close()
    raise RuntimeError("no free DDS domain")


def message_of(sample):
    if isinstance(sample, Pose):
        message = PoseStamped()
        set_pose(message.pose, sample.position, sample.orientation)
    elif isinstance(sample, Imu):
        message = ImuMessage()
        set_xyz(message.angular_velocity, sample.gyro)
        set_xyz(message.linear_acceleration, sample.accel or (0, 0, 0))
        message.linear_acceleration_covariance[0] = 0.0 if sample.accel else -1.0
    else:
        message = JointState(velocity=list(sample.values))
    message.header.stamp = stamp(sample.t)
    return message


class Graph:
    def __init__(self, folder):
        self.folder = folder
        self.domain, self._lock = claim_domain()
        os.environ.update(local_dds_environment())
        self.env = {**os.environ, "ROS_DOMAIN_ID": str(self.domain), "ROS_LOG_DIR": str(folder / "roslog")}
        self.processes = []
        self._context = rclpy.Context()
        rclpy.init(context=self._context, domain_id=self.domain)
        self.node = rclpy.create_node("probe", context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._outlets = {}
        self._diagnostics = self.collect(DiagnosticArray, "/diagnostics")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.terminate()
        for process in self.processes:
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                process.kill()
            print(process.args[-8:], self.output(process), sep="\n")
        self._executor.shutdown()
        self.node.destroy_node()
        rclpy.shutdown(context=self._context)
        self._lock.close()

    def spawn(self, command, cwd=None, **env):
        path = self.folder / f"process-{len(self.processes)}.txt"
        with path.open("w") as file:
            command = list(map(str, command))
            process = subprocess.Popen(
                command, cwd=cwd, env={**self.env, **env}, stdin=subprocess.DEVNULL, stdout=file, stderr=file
            )
        process.output_path = path
        self.processes.append(process)
        return process

    def start(self, name, *assignments, file=None, prefix=(), **env):
        arguments = [word for item in assignments for word in ("-p", item.replace("=", ":=", 1))]
        arguments += ["--params-file", file] if file else []
        return self.spawn(
            [*prefix, sys.executable, "-m", "qukf_ros._nodes.main", name, "--ros-args", *arguments], **env
        )

    def output(self, process):
        return process.output_path.read_text()

    def finish(self, process, sign=None):
        """Wait for a process to end, after a signal if given, and return its status."""
        if sign:
            process.send_signal(sign)
        status = process.wait(PATIENCE)
        assert "Traceback" not in self.output(process)
        return status

    def interrupt(self, process):
        return self.finish(process, signal.SIGINT)

    def collect(self, kind, topic):
        messages = []
        self.node.create_subscription(kind, topic, messages.append, 2000)
        return messages

    def outlet(self, kind, topic):
        """A publisher that has found its subscriber."""
        if topic not in self._outlets:
            self._outlets[topic] = self.node.create_publisher(kind, topic, 2000)
            self.until(self._outlets[topic].get_subscription_count)
        return self._outlets[topic]

    def send(self, samples):
        for sample in samples:
            message = message_of(sample)
            self.outlet(type(message), f"sensors/{sample._stream}").publish(message)

    def until(self, condition, meanwhile=lambda: None):
        deadline = time.monotonic() + PATIENCE
        while not (result := condition()):
            assert time.monotonic() < deadline, "the condition never came true"
            meanwhile()
            self._executor.spin_once(timeout_sec=0.05)
        return result

    def call(self, kind, name, **fields):
        client = self.node.create_client(kind, name)
        self.until(client.service_is_ready)
        # A reply is lost if the server has not yet found the client, so ask again until one comes.
        futures, asked = [], [0.0]

        def ask():
            if time.monotonic() - asked[0] > 3:
                asked[0] = time.monotonic()
                futures.append(client.call_async(kind.Request(**fields)))

        return self.until(lambda: next((future.result() for future in futures if future.done()), None), ask)

    def set_parameter(self, node, name, value):
        change = Parameter(name, value=value).to_parameter_msg()
        return self.call(SetParameters, f"{node}_node/set_parameters", parameters=[change]).results[0]

    def statuses(self, name):
        return [s for array in self._diagnostics for s in array.status if s.name.endswith(f"/{name}_node")]

    def says(self, name, words, meanwhile=lambda: None):
        """Wait for a diagnostic, newer than this call, that has these words."""
        seen = len(self.statuses(name))
        return self.until(lambda: next((s for s in self.statuses(name)[seen:] if words in s.message), None), meanwhile)

    def estimator_ready(self):
        """Wait until the estimator and the probe have each found the other's endpoints."""
        for kind, stream in ((PoseStamped, "pose"), (ImuMessage, "imu"), (JointState, "rotors")):
            self.outlet(kind, f"sensors/{stream}")
        self.until(lambda: (s := self.statuses("estimator")) and s[-1].message.count("nothing on") == 3)
        self.until(lambda: "no publisher" not in self.statuses("estimator")[-1].message)


class Terminal:
    """A qukf command on a pseudo-terminal."""

    def __init__(self, graph, *arguments, prefix=(), **env):
        self.master, self.slave = pty.openpty()
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), self.slave)
        env = {**graph.env, "TERM": "xterm", "COLUMNS": "100", "LINES": "40", **env}
        self.process = subprocess.Popen([*prefix, *QUKF, *map(str, arguments)], env=env, cwd=graph.folder, **streams)
        self.process.output_path = graph.folder / f"{arguments[0]}.txt"
        self.process.output_path.touch()
        graph.processes.append(self.process)
        self.seen = b""

    def shows(self, *words):
        while select.select([self.master], [], [], 0)[0]:
            self.seen += os.read(self.master, 65536)
        assert b"Traceback" not in self.seen
        return all(word.encode() in self.seen for word in words)
