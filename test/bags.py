"""Writes a flight as an autopilot would publish it. The frame changes here do not use the package's."""

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from transforms3d.quaternions import mat2quat, quat2mat

from qukf_ros._core.samples import Imu, Pose

EPOCH = 1_700_000_000
# The fields that we read, under upstream's names and types.
DEFINITIONS = {
    "mavros_msgs/msg/ESCStatusItem": "std_msgs/Header header\nint32 rpm",
    "mavros_msgs/msg/ESCStatus": "std_msgs/Header header\nmavros_msgs/ESCStatusItem[] esc_status",
    "px4_msgs/msg/VehicleOdometry": "uint64 timestamp\nuint64 timestamp_sample\nuint8 pose_frame\nfloat32[3] position\n"
    "float32[4] q\nfloat32[3] position_variance\nfloat32[3] orientation_variance\nuint8 reset_counter",
    "px4_msgs/msg/SensorCombined": "uint64 timestamp\nfloat32[3] gyro_rad\nint32 accelerometer_timestamp_relative\n"
    "float32[3] accelerometer_m_s2",
    "px4_msgs/msg/EscReport": "int32 esc_rpm",
    "px4_msgs/msg/EscStatus": "uint64 timestamp\npx4_msgs/EscReport[12] esc",
}
PX4_ESC = ("inputs.rotors.topic=/fmu/out/esc_status", "inputs.rotors.field=esc.esc_rpm", "inputs.rotors.unit=rpm")
FLIP = np.diag([1.0, -1, -1])
WORLDS = {1: np.array([[0.0, 1, 0], [1, 0, 0], [0, 0, -1]]), 2: FLIP}


class Autopilot:
    def __init__(self, ros1=False):
        self.ros1 = ros1
        self.store = get_typestore(Stores.EMPTY)
        self.store.register(get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.LATEST).fielddefs)
        for name, text in DEFINITIONS.items():
            self.store.register(get_types_from_msg(text, name))

    def make(self, name, *fields):
        return self.store.types[name.replace("/", "/msg/")](*fields)

    def header(self, t):
        stamp = self.make("builtin_interfaces/Time", *divmod(EPOCH * 10**9 + round(t * 1e9), 10**9))
        return self.make("std_msgs/Header", *([0] if self.ros1 else []), stamp, "")

    def mavros(self, sample):
        make, header = self.make, self.header(sample.t)
        if isinstance(sample, Pose):
            q = make("geometry_msgs/Quaternion", *np.roll(sample.orientation, -1))
            pose = make("geometry_msgs/Pose", make("geometry_msgs/Point", *sample.position), q)
            return "/mavros/local_position/pose", make("geometry_msgs/PoseStamped", header, pose)
        if isinstance(sample, Imu):
            gyro, accel = (make("geometry_msgs/Vector3", *v) for v in (sample.gyro, sample.accel))
            q, zeros = make("geometry_msgs/Quaternion", 0, 0, 0, 1), np.zeros(9)
            return "/mavros/imu/data_raw", make("sensor_msgs/Imu", header, q, zeros, gyro, zeros, accel, zeros)
        items = [make("mavros_msgs/ESCStatusItem", header, round(speed * 30 / np.pi)) for speed in sample.values]
        return "/mavros/esc_status/status", make("mavros_msgs/ESCStatus", header, items)

    def px4(self, sample, frame=1, resets=0):
        make, stamp = self.make, EPOCH * 10**6 + round(sample.t * 1e6)
        if isinstance(sample, Pose):
            world = WORLDS.get(frame, FLIP)
            q = mat2quat(world @ quat2mat(sample.orientation) @ FLIP)
            arrays = map(np.float32, (world @ sample.position, q, np.zeros(3), np.full(3, np.nan)))
            message = make("px4_msgs/VehicleOdometry", stamp + 3000, stamp, frame, *arrays, resets)
            return "/fmu/out/vehicle_odometry", message
        if isinstance(sample, Imu):
            gyro, accel = np.float32(FLIP @ sample.gyro), np.float32(FLIP @ sample.accel)
            return "/fmu/out/sensor_combined", make("px4_msgs/SensorCombined", stamp, gyro, 0, accel)
        rpm = [round(speed * 30 / np.pi) * (-1) ** index for index, speed in enumerate(sample.values)] + [0] * 4
        return "/fmu/out/esc_status", make("px4_msgs/EscStatus", stamp, [make("px4_msgs/EscReport", n) for n in rpm])


def write_bag(path, samples, dialect="mavros", storage="mcap", compressed=False):
    """Returns the file that holds the messages."""
    autopilot, links = Autopilot(ros1=storage == "ros1"), {}
    if autopilot.ros1:
        writer, serialize = rosbag1.Writer(path), autopilot.store.serialize_ros1
    else:
        plugin = rosbag2.StoragePlugin.MCAP if storage == "mcap" else rosbag2.StoragePlugin.SQLITE3
        writer, serialize = rosbag2.Writer(path, version=9, storage_plugin=plugin), autopilot.store.serialize_cdr
    if compressed:
        writer.set_compression(rosbag2.CompressionMode.FILE, rosbag2.CompressionFormat.ZSTD)
    with writer:
        for sample in samples:
            topic, message = getattr(autopilot, dialect)(sample)
            if topic not in links:
                links[topic] = writer.add_connection(topic, message.__msgtype__, typestore=autopilot.store)
            writer.write(links[topic], round((EPOCH + sample.t + 0.004) * 1e9), serialize(message, message.__msgtype__))
    return path if autopilot.ros1 else next(file for file in path.iterdir() if file.name != "metadata.yaml")
