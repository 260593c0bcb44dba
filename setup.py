"""Packaging for both colcon (ament_python) and pip."""

from glob import glob

from setuptools import find_packages, setup

PACKAGE = "qukf_ros"
NODES = ["estimator", "admittance", "controller", "allocator", "plant", "autopilot", "rig", "team", "carry", "team_rig"]
MESSAGES = "geometry-msgs nav-msgs sensor-msgs std-srvs diagnostic-msgs trajectory-msgs visualization-msgs"
# ROS Humble's SciPy and messages break with a newer NumPy, which the newest Numba and pyulog would pull in.
HUMBLE_NUMPY = 'numpy<1.25; python_version<"3.11"'
SHARED = {
    "launch": "*.launch.py",
    "config": "*.*",
    "config/scenarios": "*.yaml",
    "config/vehicles": "*.yaml",
    "config/teams": "*.yaml",
    "config/presets": "*.yaml",
}


def ros_wheels(rclpy: str, messages: str) -> list[str]:
    """Third-party builds of ROS 2. They re-execute the interpreter, so they are pinned."""
    return [f"ros-rclpy[fastrtps]=={rclpy}", *(f"ros-{name}=={messages}" for name in MESSAGES.split())]


setup(
    name=PACKAGE,
    version="0.2.0",
    description="External wrench estimation and admittance control for multirotors",
    maintainer="The qukf_ros maintainers",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=[PACKAGE, f"{PACKAGE}.*"]),
    package_data={PACKAGE: ["py.typed", "_reports/*.js", "_reports/*.css", "_view/*.css"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        *((f"share/{PACKAGE}/{folder}", glob(f"{folder}/{pattern}")) for folder, pattern in SHARED.items()),
    ],
    install_requires=[
        "numpy>=1.21",
        "scipy>=1.8",
        "transforms3d>=0.3.1",
        "PyYAML>=5.4",
        "matplotlib>=3.5",
        "rich>=11.2",
    ],
    extras_require={
        "ros": ros_wheels("9.1.2", "5.5.1"),
        "ros-jazzy": ros_wheels("7.1.6", "5.3.6"),
        "fast": ["numba>=0.57,!=0.58.0", HUMBLE_NUMPY],  # 0.58.0 installs beside NumPy 1.21, and then refuses it
        "logs": ["rosbags>=0.11", "pyulog>=1.0", "pymavlink>=2.4.40", HUMBLE_NUMPY],
        "mavlink": ["pymavlink>=2.4.40", "pyserial>=3.5"],
        "view": ["viser>=1.1,<2", HUMBLE_NUMPY],
        "test": ["pytest", "pytest-xdist", "hypothesis", "filterpy"],
        "test-scorecard": ["rotorpy>=2.1"],
        "test-view": ["playwright"],
        "lint": ["ruff==0.17.8", "mypy==2.5.0", "types-PyYAML", "import-linter"],
    },
    entry_points={
        "console_scripts": [
            f"qukf = {PACKAGE}._cli.main:main",
            *(f"{name}_node = {PACKAGE}._nodes.main:{name}" for name in NODES),
        ]
    },
    zip_safe=False,
)
