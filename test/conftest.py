import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"

from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def flights():
    """Recordings by other groups, which are not ours to ship."""
    folder = Path(os.environ.get("QUKF_FLIGHTS", Path(__file__).resolve().parents[2] / "shared/flights"))
    if not (folder / "crazyflie.yaml").exists():
        pytest.skip("the recorded flights are absent; point QUKF_FLIGHTS at them")
    return folder


@pytest.fixture
def qukf(capsys):
    """Runs the command in this process, and returns its status, output and errors."""
    from qukf_ros._cli.main import main

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return (status, *capsys.readouterr())

    return run


@pytest.fixture
def graph(tmp_path):
    """A DDS domain of the test's own."""
    pytest.importorskip("rclpy", reason="needs ROS 2: source one, or install the ros extra")
    from dds import Graph

    with Graph(tmp_path) as opened:
        yield opened
