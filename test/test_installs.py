"""Installing into fresh environments outside the checkout. `make test-installs` runs these."""

import os
import shutil
import subprocess
import sys

import pytest

from support import ROOT

pytestmark = pytest.mark.install
COLCON = ["colcon-core", "colcon-ros", "colcon-python-setup-py", "colcon-bash", "colcon-recursive-crawl"]
# The ROS wheels leave their library path in the environment, which must not leak into another venv.
LEAKS = ("LD_LIBRARY_PATH", "_ROS_WHEELS_BOOTSTRAP_COMPLETE", "PYTHONPATH", "AMENT_PREFIX_PATH", "ROS_DISTRO")


def run(*command, cwd, status=0, **env):
    clean = {key: value for key, value in os.environ.items() if key not in LEAKS}
    done = subprocess.run(list(map(str, command)), cwd=cwd, env={**clean, **env}, capture_output=True, text=True)
    assert done.returncode == status, done.stdout[-5000:] + done.stderr[-5000:]
    return done.stdout + done.stderr


def environment(folder, *requirements, python=sys.executable):
    run(python, "-m", "venv", folder / "venv", cwd=folder)
    run(folder / "venv/bin/pip", "install", "--quiet", *requirements, cwd=folder)
    return folder / "venv/bin"


def copy_of_checkout(target):
    names = run("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT).splitlines()
    for name in names:
        if (ROOT / name).exists():
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, target / name)
    return target


@pytest.fixture(scope="module")
def colcon(tmp_path_factory):
    """An environment with colcon and our dependencies, but without us."""
    folder = tmp_path_factory.mktemp("colcon")
    tools = environment(folder, f"{copy_of_checkout(folder / 'source')}[ros]", *COLCON, "setuptools<80")
    run(tools / "pip", "uninstall", "--yes", "qukf_ros", cwd=folder)
    return tools


@pytest.mark.parametrize("flags", [[], ["--symlink-install"]], ids=["copied", "symlinked"])
def test_colcon_build(colcon, graph, tmp_path, flags):
    copy_of_checkout(tmp_path / "src/qukf_ros")
    run(colcon / "colcon", "build", *flags, cwd=tmp_path)
    prefix = tmp_path / "install/qukf_ros"
    assert len(list((prefix / "lib/qukf_ros").iterdir())) == 6
    assert (prefix / "share/qukf_ros/launch/simulation.launch.py").exists()
    assert (prefix / "share/ament_index/resource_index/packages/qukf_ros").exists()
    script = f". install/setup.bash && {prefix}/lib/qukf_ros/qukf sim --scenario steps --duration 1"
    assert "Report:" in run("bash", "-c", script, cwd=tmp_path, ROS_DOMAIN_ID=str(graph.domain))
