"""Installing into fresh environments outside the checkout. `make test-installs` runs these."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT, short_flight, write_log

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
    nodes = ("plant", "estimator", "admittance", "controller", "allocator", "autopilot", "rig")
    nodes += ("team", "team_rig", "carry")
    assert {path.name for path in (prefix / "lib/qukf_ros").iterdir()} == {"qukf", *(f"{name}_node" for name in nodes)}
    assert (prefix / "share/qukf_ros/launch/simulation.launch.py").exists()
    assert (prefix / "share/ament_index/resource_index/packages/qukf_ros").exists()
    script = f". install/setup.bash && {prefix}/lib/qukf_ros/qukf sim --scenario steps --duration 1"
    assert "Report:" in run("bash", "-c", script, cwd=tmp_path, ROS_DOMAIN_ID=str(graph.domain))


def test_a_wheel_without_ros(tmp_path):
    source = copy_of_checkout(tmp_path / "source")
    run(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", source, cwd=tmp_path)
    shutil.rmtree(source)
    qukf = environment(tmp_path, *tmp_path.glob("*.whl")) / "qukf"
    write_log(tmp_path / "log.csv", short_flight().samples)
    assert "Report:" in run(qukf, "replay", "log.csv", "--out", "e.csv", "--report", cwd=tmp_path)
    assert "NEES" in run(qukf, "evaluate", "--scenario", "bad_start", "--seeds", 1, cwd=tmp_path)
    (tmp_path / "x.mcap").touch()
    for extra, arguments in {
        "ros": ["sim"],
        "logs": ["replay", "x.mcap", "--out", "e.csv"],
        "fast": ["replay", "log.csv", "--out", "e.csv", "--set", "estimator.backend=numba"],
    }.items():
        assert f"pip install '.[{extra}]'" in run(qukf, *arguments, cwd=tmp_path, status=1)


@pytest.mark.parametrize("extra", ["ros", "ros-jazzy"])
def test_a_git_url_with_ros(graph, tmp_path, extra):
    source = copy_of_checkout(tmp_path / "source")
    author = ("-c", "user.name=test", "-c", "user.email=test@example.org")
    for arguments in (("init",), ("add", "."), (*author, "commit", "--message", "snapshot")):
        run("git", *arguments, cwd=source)
    tools = environment(tmp_path, f"qukf_ros[{extra},test] @ git+file://localhost{source}")
    assert "Report:" in run(tools / "qukf", "sim", "--duration", 1, cwd=tmp_path, ROS_DOMAIN_ID=str(graph.domain))
    if extra == "ros-jazzy":  # `make test` runs the same on the other wheels
        files = ["test/nodes", "test/cli/test_viewing.py"]
        assert " passed" in run(tools / "pytest", "--numprocesses", 2, *files, cwd=source)


def python_3_10():
    pyenv = Path(os.environ.get("PYENV_ROOT", "~/.pyenv")).expanduser()
    for python in [*pyenv.glob("versions/3.10*/bin/python"), shutil.which("python3.10")]:
        if python and subprocess.run([python, "-c", "import ensurepip"], capture_output=True).returncode == 0:
            return python
    return pytest.skip("no Python 3.10 with venv was found")


def test_the_documented_install_keeps_humbles_numpy(tmp_path):
    """A venv of Python 3.10 stands in for Ubuntu 22.04's packages."""
    source = copy_of_checkout(tmp_path / "source")
    tools = environment(tmp_path, "numpy==1.21.5", "scipy==1.8.0", "matplotlib==3.5.1", python=python_3_10())
    (command,) = re.findall(r"^pip install .*", (ROOT / "docs/deploy.md").read_text(encoding="utf-8"), re.M)
    run("bash", "-c", f". {tools}/activate && {command}", cwd=source)
    script = "import numpy, scipy.linalg, numba, pyulog, pymavlink, rosbags; print(numpy.__version__)"
    assert run(tools / "python", "-c", script, cwd=tmp_path).strip() == "1.21.5"
    write_log(tmp_path / "log.csv", short_flight().samples[:200])
    run(tools / "qukf", "replay", "log.csv", "--out", "e.csv", "--set", "estimator.backend=numba", cwd=tmp_path)


def test_the_core_on_the_oldest_versions_and_without_numba(tmp_path):
    source = copy_of_checkout(tmp_path / "source")
    oldest = ["numpy==1.21.5", "scipy==1.8.0", "matplotlib==3.5.1", "rich==11.2.0", "transforms3d==0.3.1"]
    tools = environment(
        tmp_path, source, *oldest, "pytest", "pytest-xdist", "hypothesis", "filterpy<2", python=python_3_10()
    )
    files = [f"test/{name}" for name in ("core", "parameters", "simulation", "replay", "calibration", "evaluation")]
    files += [
        f"test/estimation/{name}.py"
        for name in ("test_api", "filters/test_filters", "fusion/test_time", "fusion/test_inputs")
    ]
    assert " passed" in run(tools / "pytest", "--numprocesses", 2, *files, cwd=source)
